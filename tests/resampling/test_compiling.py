"""The kernels' cache on disk, and the threads of BLAS."""

import errno
import importlib
import sys

import pytest
import threadpoolctl
from numba.core.caching import IndexDataCacheFile

from covgenes._resampling import compiling, disk_cache
from covgenes._resampling.blas import worker_threads

KERNEL = "from covgenes._resampling.compiling import kernel\nfrom toy.far import K\n\n@kernel\ndef f():\n    return K\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Gives, as a new process would have it, a kernel whose result is set in a file two imports away."""
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/kernels.py").write_text(KERNEL)
    (tmp_path / "toy/far.py").write_text("from toy import farther\nK = farther.K\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiling, "_CACHES", {})

    def fresh(value):
        (tmp_path / "toy/farther.py").write_text(f"K = {value}\n")
        disk_cache._stamp.cache_clear()
        compiling._CACHES.clear()
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        return importlib.import_module("toy.kernels").f

    return fresh


def test_a_kernel_is_kept_until_a_file_that_it_imports_changes(install):
    assert install(1)() == 1
    again = install(1)
    assert compiling.is_compiled("toy.kernels") and again() == 1 and again.stats.cache_hits
    changed = install(2)
    assert not compiling.is_compiled("toy.kernels") and changed() == 2


def test_a_full_quota_neither_stops_a_kernel_nor_brings_back_the_old_one(install, monkeypatch):
    def full(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    assert install(1)() == 1
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert [install(2)(), install(2)()] == [2, 2]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(install, tmp_path, suffix):
    install(1)()
    next(tmp_path.rglob(f"*.{suffix}")).write_bytes(b"")
    assert install(1)() == 1
    again = install(1)
    assert again() == 1 and again.stats.cache_hits


def test_a_kernel_runs_if_numbas_cache_has_changed(install, monkeypatch):
    monkeypatch.setattr(IndexDataCacheFile, "__init__", lambda self: None)
    assert install(1)() == 1 and not compiling.is_compiled("toy.kernels")


def test_workers_have_serial_blas():
    """It is an OpenMP build of BLAS, as conda offers, that can fail this."""
    with threadpoolctl.threadpool_limits(2), worker_threads(1) as executor:
        pools = executor.submit(threadpoolctl.threadpool_info).result()
    assert all(pool["num_threads"] == 1 for pool in pools if pool["user_api"] == "blas")
