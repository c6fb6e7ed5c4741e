"""A matrix that is several files."""

import bz2
import lzma
import zipfile

import h5py
import numpy as np
import pytest

from covgenes._combine.sources import _checksum_of
from covgenes._workflow.config import Config
from covgenes._workflow.sizes import size_of
from covgenes.errors import InputError


def files_of_a_run(folder, expression):
    config = Config.resolve({"expression": expression, "contrasts": [{"group_by": "g"}]}, [folder])
    return {file.removeprefix(f"{folder}/") for file in config.study_files()}


def test_a_run_depends_on_each_file_that_it_reads(tmp_path):
    files = {"counts/a.txt": "A\t1\nB\t2\n", "counts/b.txt": "A\t3\nB\t4\n", "counts/run.log": "done\n"}
    files |= {"cells/matrix.mtx": "%%MatrixMarket\n", "cells/genes.tsv": "A\n", "cells/barcodes.tsv": "AC-1\n"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert files_of_a_run(tmp_path, "counts") == {"counts/a.txt", "counts/b.txt"}
    assert files_of_a_run(tmp_path, "cells") == files_of_a_run(tmp_path, "cells/matrix.mtx") == set(list(files)[3:])
    (tmp_path / "counts/{c}.txt").write_text("A\t3\nB\t4\n")
    with pytest.raises(InputError, match="braces"):
        files_of_a_run(tmp_path, "counts")


def test_a_copied_folder_is_known_for_the_same_matrix():
    digests = {"/x/a": "1", "/x/b": "2", "/x/samples": "3", "/copy/b": "2", "/copy/a": "1", "/x2/a": "4"}
    first, copy, other = (
        _checksum_of({"expression": folder, "samples": "/x/samples"}, digests) for folder in ("/x", "/copy", "/x2")
    )
    assert first == copy != other and _checksum_of({}, digests) is None


def test_every_packing_counts_by_its_values(tmp_path):
    text = b"0\t" * 100_000
    (tmp_path / "bz2").write_bytes(bz2.compress(text))
    (tmp_path / "xz").write_bytes(lzma.compress(text, preset=0))
    with zipfile.ZipFile(tmp_path / "zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("matrix.tsv", text)
    assert [size_of(str(path)).values_mb for path in tmp_path.iterdir()] == pytest.approx([0.8] * 3)
    with h5py.File(tmp_path / "h5", "w") as file:
        file["matrix/data"], file["matrix/shape"] = np.ones(1_000), [30, 200]
    size = size_of(str(tmp_path / "h5"))
    assert (size.values_mb, size.shape) == (0.012, (200, 30))
