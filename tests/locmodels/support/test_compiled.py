"""A Numba cache that is damaged or cannot be written costs a compilation, and nothing else."""

import errno
import importlib.util
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

MODULE = """
from locmodels.support.compiled import compiled

@compiled
def triangle(n):
    return n * (n + 1) // 2
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a compiled function afresh, call it, and say whether the cache supplied it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loops.py").write_text(MODULE)

    def was_cached():
        spec = importlib.util.spec_from_file_location("loops", tmp_path / "loops.py")
        monkeypatch.setitem(sys.modules, "loops", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.triangle(10) == 55
        return bool(module.triangle.stats.cache_hits)

    return was_cached


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "overwritten": lambda data: b"\xff" * len(data),
    "zeroed inside": lambda data: data[: len(data) // 8] + bytes(64) + data[len(data) // 8 + 64 :],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_mended(load, tmp_path, suffix, damage):
    assert not load()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [load(), load()] == [False, True]


def test_a_full_disk_costs_a_compilation_each_time(load, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert [load(), load()] == [False, False]


def test_a_folder_in_place_of_the_index_costs_a_compilation(load, tmp_path):
    load()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert not load()
