import pytest

from tests.support.live import Server


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def live(request, tmp_path_factory):
    """A shared API on each database. Its `database_url` lets a second process join it."""
    directory = tmp_path_factory.mktemp("fleet")
    url = f"sqlite:///{directory / 'wearline.db'}"
    if request.param == "postgresql":
        url = request.getfixturevalue("postgres").new_database()
    with Server(directory, database_url=url, workers=0) as server:
        server.database_url = url
        yield server


@pytest.fixture
def api(live):
    return live.client
