"""Compiled code on disk that has been damaged, as by a power cut or a full disk."""

import pytest

from wearline.engine import jit


def double(number):
    return 2 * number


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share_kept", [0, 0.5])
def test_a_damaged_cache_file_is_built_again(tmp_path, monkeypatch, caplog, suffix, share_kept):
    def is_loaded_from_disk():
        kernel = jit.kernel(double)
        assert kernel(1.5) == 3
        return bool(kernel.stats.cache_hits)

    monkeypatch.setattr(jit, "CACHE_DIRECTORY", tmp_path)
    assert not is_loaded_from_disk()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[: int(share_kept * path.stat().st_size)])
    assert not is_loaded_from_disk()
    assert "is damaged" in caplog.text
    assert is_loaded_from_disk()
