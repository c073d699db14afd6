import pytest

from wearline.service.app import check_root_path
from wearline.settings import Settings, StartError

HOOK = {"WEBHOOK_URL": "http://127.0.0.1:1/hook", "WEBHOOK_SECRET": "whsec_" + "A" * 43 + "="}


def read(variables):
    return Settings.from_environment({f"WEARLINE_{name}": text for name, text in variables.items()})


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"BROKER_URL": "rediss://localhost?ssl_cert_reqs=yes"}, "required or none"),
        ({"BROKER_URL": "rediss://localhost?ssl_ca_certs=absent.pem"}, "not a file"),
        ({"BROKER_URL": "redis://:hidden/x@localhost"}, "%2F"),
        ({"ROOT_PATH": "https://localhost/wear"}, "ROOT_PATH: Give only a path"),
        ({"ROOT_PATH": "/a/../b"}, "ROOT_PATH: Give only a path"),
        (HOOK | {"WEBHOOK_URL": "localhost/hook?hidden"}, "WEBHOOK_URL: Give an http"),
        (HOOK | {"WEBHOOK_URL": "http:///hook"}, "WEBHOOK_URL: Give an http"),
        (HOOK | {"WEBHOOK_SECRET": ""}, "WEBHOOK_SECRET: The webhook needs a secret"),
        (HOOK | {"WEBHOOK_SECRET": "whsec_hidden00"}, "at least 16 random bytes"),
        (HOOK | {"WEBHOOK_SECRET": "hidden words are not base64 at all"}, "in base64"),
    ],
)
def test_a_wrong_setting_is_explained_without_its_secret(variables, words):
    with pytest.raises(StartError, match=words) as refused:
        read(variables)
    assert "hidden" not in str(refused.value)


@pytest.mark.parametrize(("given", "kept"), [("wear/", "/wear"), ("/a/b", "/a/b"), ("/", "")])
def test_the_root_path_may_have_slashes_at_its_ends(given, kept):
    assert read({"ROOT_PATH": given}).root_path == kept


def test_the_root_path_may_not_begin_like_a_route():
    check_root_path("/tools/assets")
    with pytest.raises(StartError, match="/assets is one of"):
        check_root_path("/assets/tools")
