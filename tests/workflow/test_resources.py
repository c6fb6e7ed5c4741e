import gzip
import json
from types import SimpleNamespace

import numpy as np
import pytest
from anndata import AnnData
from scipy import sparse

from covgenes._workflow import resources
from covgenes._workflow.sizes import size_of
from covgenes.settings import comparisons

SHAPE = (2_000, 1_500)
DENSE_MB = 8 * SHAPE[0] * SHAPE[1] / 1e6


def test_a_compressed_matrix_counts_by_its_values(tmp_path):
    AnnData(np.zeros(SHAPE, np.float32)).write_h5ad(tmp_path / "x.h5ad", compression="gzip")
    rows = np.random.default_rng(0).choice([b"0\t", b"1\t"], SHAPE, p=[0.9, 0.1])
    (tmp_path / "x.txt").write_bytes(gzip.compress(b"\n".join(map(bytes, rows)), 1))
    for path in tmp_path.iterdir():
        assert path.stat().st_size / 1e6 < DENSE_MB / 20
        assert size_of(str(path)).values_mb == pytest.approx(DENSE_MB, rel=0.1)


def test_filtering_a_sparse_matrix_has_room_for_it_as_a_dense_one(tmp_path):
    layers = {"counts": sparse.eye(*SHAPE, format="csr")}
    AnnData(sparse.csr_matrix(SHAPE), layers=layers).write_h5ad(path := str(tmp_path / "x.h5ad"))
    assert size_of(path, "counts").values_mb == 12 * SHAPE[1] / 1e6
    memory = resources.memory_to_filter({"c": comparisons({"contrasts": [{"group_by": "group"}]})[0]})
    first, retry = (memory(SimpleNamespace(contrast="c"), SimpleNamespace(study=path), attempt) for attempt in (1, 2))
    assert first > 600 + 4 * DENSE_MB and retry == 2 * first


def test_a_damaged_file_is_left_to_its_reader_and_a_missing_one_to_snakemake(tmp_path):
    for start in (b"\x89HDF", b"\x1f\x8b", b"PK\x03\x04"):
        (tmp_path / "x").write_bytes(start + bytes(100))
        assert size_of(str(tmp_path / "x")).values_mb < 1
    with pytest.raises(FileNotFoundError):
        size_of(str(tmp_path / "none"))


def contrast(folder, seconds, n_samples=100, largest_share=0.01):
    work = {"n_samples": n_samples, "seconds_per_permutation": seconds, "largest_share": largest_share}
    work["background_seconds"] = 0
    (folder / "plan.json").write_text(json.dumps({"expected_seconds": [0, 5_000 * seconds], "workload": work}))
    return SimpleNamespace(plan=folder / "plan.json")


def test_the_time_to_test_follows_the_shards_and_has_a_ceiling(tmp_path):
    def minutes(shards, attempt=1, **work):
        return resources.minutes_to_test(shards)(None, contrast(tmp_path, **work), 2, attempt)

    assert [minutes(shards, seconds=6) for shards in (1, 10)] == [510, 60]
    assert minutes(10, seconds=6, largest_share=1) == 510
    assert minutes(1, attempt=3, seconds=80) == 24 * 60


def test_the_time_to_adjust_follows_the_samples(tmp_path):
    few, many = (resources.minutes_to_adjust(None, contrast(tmp_path, 6, n), 1, 1) for n in (100, 5_000))
    assert few < many and many * 60 > 5_000 * 6
