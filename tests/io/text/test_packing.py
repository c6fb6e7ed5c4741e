"""Packed files are read as what they hold, and other formats are named."""

import bz2
import gzip
import io
import lzma
import pickle
import shutil
import subprocess
import tarfile
import zipfile

import anndata
import h5py
import numpy as np
import pytest

from covgenes.errors import InputError
from covgenes.io import load_study, read_collections
from covgenes.io.text import files

MATRIX = b"id\ts1\ts2\np\t1\t2\nq\t3\t4\n"


def zipped(content, name="inner.txt", **others):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for member, held in {name: content, **others}.items():
            archive.writestr(member, held)
    return buffer.getvalue()


PACKINGS = {
    "bz2": bz2.compress,
    "fast.bz2": lambda content: bz2.compress(content, 1),
    "xz": lzma.compress,
    "zip": zipped,
    "gz.zip": lambda content: zipped(gzip.compress(content)),
    "macos.zip": lambda content: zipped(content, "a/b.txt", **{"a/": "", "__MACOSX/a/._b.txt": "x"}),
    "olink.zip": lambda content: zipped(content, **{"README.txt": "x", "checksum_sha256.txt": "x"}),
}


@pytest.mark.parametrize("pack", PACKINGS.values(), ids=PACKINGS)
def test_every_input_may_be_packed(write, workbook, tmp_path, pack):
    anndata.AnnData(np.array([[1.0, 3], [2, 4]]), {"obs_names": ["s1", "s2"]}, {"var_names": ["p", "q"]}).write_h5ad(
        tmp_path / "study.h5ad"
    )
    book = workbook([["id", "s1", "s2"], ["p", 1, 2], ["q", 3, 4]])
    samples, probes = write(pack(b"id,g\ns2,b\ns1,a\n"), "s"), write(pack(b"id,symbol\np,ATM\nq,BAX\n"), "a")
    for content in (MATRIX, book.read_bytes(), (tmp_path / "study.h5ad").read_bytes()):
        study = load_study(write(pack(content)), samples, probes)
        assert (study.X.tolist(), list(study.obs["g"]), list(study.var["genes"])) == (
            [[1, 3], [2, 4]],
            ["a", "b"],
            ["ATM", "BAX"],
        )
    (sets,) = read_collections(write(pack(b'{"one": ["ATM", "BAX"]}'), "mine.json.xz"))
    assert (sets.name, sets.sets[0].members) == ("mine", ("ATM", "BAX"))


def test_the_name_within_a_zip_tells_the_format(write):
    (sets,) = read_collections(write(zipped(b"A\tna\tB\nC\tna\tD\n", "inner.gmt"), "mine.zip"))
    assert (sets.name, [each.members for each in sets.sets]) == ("mine", [("B",), ("D",)])


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, zipped])
def test_packed_files_have_the_limits_and_say_when_they_are_damaged(write, monkeypatch, pack):
    packed = pack(MATRIX + b"".join(b"g%d\t%d\t1\n" % (k, k**3) for k in range(300)))
    for damaged in (packed[:-30], packed[:100] + bytes(20) + packed[120:]):
        with pytest.raises(InputError, match="cut short or damaged"):
            load_study(write(damaged))
    monkeypatch.setattr(files, "MAX_BYTES", len(packed))
    with pytest.raises(InputError, match="once expanded"):
        load_study(write(packed))


def tarred():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("GSM1.txt"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(MATRIX, "a.txt", b="x"), "zip archive of 2 files: 'a.txt', 'b'"),
        (zipped(b"{}", "x.zarr/.zgroup", b="x"), "Zarr store.*read_zarr"),
        (tarred(), "tar archive.*tar -xf '.*matrix.tsv'"),
        (b"PAR1\x15\x04", "Parquet.*read_parquet"),
        (b"ARROW1\0\0", "Feather.*read_feather"),
        (pickle.dumps({}), "pickle"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ],
    ids=range(7),
)
def test_other_formats_are_named(write, content, message):
    for read in (load_study, read_collections, lambda path: load_study(write(MATRIX, "other.tsv"), path)):
        with pytest.raises(InputError, match=message):
            read(write(content))


def test_a_gene_may_be_called_as_a_format_begins(write):
    assert read_collections(write(b"PAR1\nBZh9\nATM\n", "list.txt"))[0].sets[0].members == ("PAR1", "BZh9", "ATM")


@pytest.mark.parametrize(("entry", "message"), [("row_attrs", "loom.*read_loom"), ("assays", "h5Seurat")])
def test_other_hdf5_formats_are_named(tmp_path, entry, message):
    with h5py.File(tmp_path / "study", "w") as file:
        file["matrix"] = np.eye(2)
        file.create_group(entry)
    with pytest.raises(InputError, match=message):
        load_study(tmp_path / "study")


@pytest.mark.parametrize("marker", [".zgroup", "zarr.json"])
def test_a_zarr_store_is_named(write, tmp_path, marker):
    write("{}", marker)
    with pytest.raises(InputError, match="Zarr store"):
        load_study(tmp_path)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_line_that_converts_an_r_file_does_so(tmp_path):
    def run(code):
        subprocess.run(["Rscript", "-e", code], cwd=tmp_path, check=True)

    run(
        "m <- matrix(1:4, 2, dimnames = list(c('p', 'q'), c('s1', 's2'))); save(m, file = 'e', compress = 'xz'); "
        "saveRDS(m, 'a'); saveRDS(m, 'b', ascii = TRUE); saveRDS(m, 'c', version = 2, compress = 'bzip2')"
    )
    lines = []
    for name in "abce":
        with pytest.raises(InputError, match="is an R data file") as caught:
            load_study(tmp_path / name)
        lines.append(str(caught.value).split("in R: ")[1].split(". For")[0].replace("table.csv", f"{name}.csv"))
    run("; ".join(lines))
    assert all(load_study(tmp_path / f"{name}.csv").X.tolist() == [[1, 2], [3, 4]] for name in "abce")
