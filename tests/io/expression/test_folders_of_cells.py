"""Every cell is read once, and every matrix that is not read is named."""

import lzma

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from covgenes import CovgenesWarning, InputError, load_study
from covgenes.io.expression import hints
from covgenes.io.expression.folders import files_of

GENES = ["ENSG01", "ENSG02", "ENSG03"]


def save(path, value, n_cells=4, genes=GENES):
    """Every count is `value`, so the study shows which matrix it came from."""
    path.parent.mkdir(parents=True, exist_ok=True)
    counts, barcodes = sparse.csc_matrix(np.full((len(genes), n_cells), value)), [f"A{k}-1" for k in range(n_cells)]
    if path.suffix == ".mtx":
        io.mmwrite(path, counts)
        prefix = path.name.removesuffix("matrix.mtx") if path.name.endswith("matrix.mtx") else ""
        (path.parent / f"{prefix}barcodes.tsv").write_text("\n".join(barcodes) + "\n")
        (path.parent / f"{prefix}features.tsv").write_text("".join(f"{id}\t{id}\tGene Expression\n" for id in genes))
        return
    with h5py.File(path, "w") as file:
        parts = {"data": counts.data, "indices": counts.indices, "indptr": counts.indptr, "barcodes": barcodes}
        parts |= {
            "features/id": genes,
            "features/name": genes,
            "features/feature_type": ["Gene Expression"] * len(genes),
        }
        for name, values in parts.items():
            file[f"matrix/{name}"] = values


def read(folder, **options):
    study = load_study(folder, **options)
    return pd.Series(study.X.toarray()[:, 0]).groupby(study.obs["sample"].to_numpy()).agg(["first", "size"])


def test_the_pooled_matrix_gives_way_to_the_samples(tmp_path):
    save(tmp_path / "outs/filtered_feature_bc_matrix.h5", 9, 8)
    for value, name in enumerate("ab", 1):
        save(tmp_path / f"outs/per_sample_outs/{name}/count/sample_filtered_feature_bc_matrix.h5", value)
        save(tmp_path / f"outs/per_sample_outs/{name}/count/sample_filtered_feature_bc_matrix/matrix.mtx", 7)
    with pytest.warns(CovgenesWarning, match="2 of the 5 files .* Left out: 'outs/filtered_feature_bc_matrix.h5'"):
        assert read(tmp_path).T.to_dict("list") == {"a": [1, 4], "b": [2, 4]}


def test_starsolo_gives_one_way_of_counting_and_the_user_can_choose_another(tmp_path):
    for name in "ab":
        for value, path in enumerate(["Gene/filtered/matrix", "GeneFull/filtered/matrix", "Gene/raw/matrix"], 1):
            save(tmp_path / f"{name}/Solo.out/{path}.mtx", value)
        for part in ("spliced", "unspliced"):
            save(tmp_path / f"{name}/Solo.out/Velocyto/filtered/{part}.mtx", 5)
    with pytest.warns(CovgenesWarning, match="Left out: .*GeneFull.*sample_pattern"):
        assert read(tmp_path)["first"].to_dict() == {"a": 1, "b": 1}
    pattern = "*/Solo.out/GeneFull/filtered/matrix.mtx"
    assert read(tmp_path, sample_pattern=pattern)["first"].to_dict() == {"a": 2, "b": 2}
    assert all("GeneFull" in file.parts for file in files_of(tmp_path, pattern))


def test_formats_may_be_mixed(tmp_path):
    for value, name in enumerate(
        ["a_filtered_feature_bc_matrix.h5", "b_filtered_feature_bc_matrix.h5", "c_matrix.mtx"]
    ):
        save(tmp_path / name, value + 1)
    assert read(tmp_path)["first"].to_dict() == {"a": 1, "b": 2, "c": 3}


def test_a_bulk_sample_with_another_kind_of_file_is_named(tmp_path):
    for name in ("a/quant.genes.sf", "b/quant.genes.sf", "c/quant.sf"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("gene\tcount\nx\t1\ny\t2\n")
    with pytest.warns(CovgenesWarning, match="Left out: 'c/quant.sf'"):
        assert load_study(tmp_path).n_obs == 2


def test_one_of_two_genomes_can_be_chosen(tmp_path):
    save(path := tmp_path / "both.h5", 1, genes=["GRCh38_ENSG01", "GRCh38_ENSG02", "mm10___ENSMUSG01"])
    with pytest.warns(CovgenesWarning, match="genomes 'GRCh38', 'mm10'"):
        assert load_study(path).n_vars == 3
    assert list(load_study(path, layer="GRCh38").var_names) == ["ENSG01", "ENSG02"]


def test_a_header_that_claims_too_much_is_no_lack_of_memory(tmp_path):
    save(tmp_path / "matrix.mtx", 1)
    (tmp_path / "matrix.mtx").write_text("%%MatrixMarket matrix coordinate integer general\n3 4 900000000000\n1 1 1\n")
    with pytest.raises(InputError, match="claims 900,000,000,000 entries"):
        load_study(tmp_path)


def test_a_packed_matrix_far_past_the_limit_is_refused_before_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(hints, "_MOST_TEXT_VALUES", 10_000)
    packed = lzma.compress(("g" + "\t1" * 1_000 + "\n").encode() * 20_000, preset=0)
    (tmp_path / "matrix.xz").write_bytes(packed[:-50])  # reading to the end would find it cut short
    with pytest.raises(InputError, match="rows of 1,000 values, which is far past the limit"):
        load_study(tmp_path / "matrix.xz", max_features=100_000)


def test_many_files_are_compared_with_the_sample_table_unopened(tmp_path):
    for number in range(500):
        (tmp_path / f"file{number}.txt").touch()
    with pytest.raises(InputError, match="No sample id is in the name of any of the 500 files"):
        load_study(tmp_path, pd.DataFrame({"sample": ["p1", "p2"], "group": ["a", "b"]}))


@pytest.mark.parametrize("ending", ["", "\t", "\tNA"])
def test_a_long_table_without_values_says_so(tmp_path, ending):
    rows = [f"s{sample}\tg{gene}{ending}\n" for sample in range(4) for gene in range(3)]
    (tmp_path / "long.tsv").write_text("sample\tgene" + "\tvalue" * bool(ending) + "\n" + "".join(rows))
    with pytest.raises(InputError, match="no column of numbers"):
        load_study(tmp_path / "long.tsv")
