"""Formats that are not read, each with what it is and how to convert it."""

import re
from collections.abc import Collection
from pathlib import Path

from covgenes.errors import InputError

_FROM_R = (
    "Export a table in R: {load}; write.csv(x, 'table.csv'). For a SummarizedExperiment or DESeqDataSet write "
    "assay(x), for a DGEList x$counts, and for an ExpressionSet exprs(x). For single cells, use "
    "zellkonverter::writeH5AD(x, 'cells.h5ad'), after Seurat::as.SingleCellExperiment(x) if x is a Seurat object"
)
_PYTHON = "Convert it in Python: "
_ZARR = f"a Zarr store. {_PYTHON}anndata.read_zarr(PATH).write_h5ad('study.h5ad')"
_READS = "which has no value for each gene yet. Give the table that counting or normalising them makes"

_BY_START = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as plain xlsx",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "an OpenDocument file. Save it as xlsx",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it: zstd -d PATH",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive. Unpack it: 7z x PATH",
    rb".{257}ustar[\0 ]": "a tar archive. Unpack it, and give the folder or file that comes out: tar -xf PATH",
    rb"[XB]\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\n[23]\n\d{6}\n": "an R data file (RDS). "
    + _FROM_R.format(load="x <- readRDS(PATH)"),
    rb"RD[XAB][23]\n": "an R data file (RData). " + _FROM_R.format(load="x <- get(load(PATH)[1])"),
    rb"\x0b\x0e\x0a[\x0c\xc1]": "an R data file (qs). " + _FROM_R.format(load="x <- qs::qread(PATH)"),
    rb"PAR1[\0-\x08\x15]": f"a Parquet file. {_PYTHON}pandas.read_parquet(PATH).to_csv('table.csv')",
    rb"ARROW1\0|FEA1\0": f"a Feather file. {_PYTHON}pandas.read_feather(PATH).to_csv('table.csv')",
    rb"\x80[\x02-\x05]": "a Python pickle. In Python, save what it holds with to_csv or write_h5ad",
    rb"\x93NUMPY": "a NumPy array, which holds no ids. In Python, make it a DataFrame with ids and save it with to_csv",
    rb"\$FL[23]@": f"an SPSS file. {_PYTHON}pandas.read_spss(PATH).to_csv('table.csv')",
    rb"<stata_dta>": f"a Stata file. {_PYTHON}pandas.read_stata(PATH).to_csv('table.csv')",
    rb"\0{12}\xc2\xea\x81\x60": f"a SAS file. {_PYTHON}pandas.read_sas(PATH, encoding='infer').to_csv('table.csv')",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file. Export a table there with writetable",
    rb"MuData \(format": f"a MuData file. {_PYTHON}mudata.read_h5mu(PATH)['rna'].write_h5ad('study.h5ad')",
    rb"BAM\x01|CRAM[\x02\x03]|@\S[^\n]*\n[ACGTN]{20,}\r?\n\+": f"a file of sequencing reads, {_READS}",
    rb"\[CEL\]|\x40\0\0\0\x04\0\0\0|IDAT[\x01\x03]\0": f"a file of one array's raw intensities, {_READS}",
    rb"%PDF-": "a PDF document. Give the table as text or xlsx",
    rb"(?i:\s*<!DOCTYPE)": "a web page. Download the file itself",
    rb"version https://git-lfs": "a Git LFS pointer, not the file itself. Fetch it: git lfs pull",
    rb"%%MatrixMarket": "a Matrix Market file, which can only be the expression matrix. Give a text file or a workbook",
    rb"\x89HDF": "an HDF5 file, which can only be the expression matrix. Give a text file or a workbook",
}
# By what stands at the top of an HDF5 file, an archive or a folder.
_BY_ENTRY = {
    "row_attrs": f"a loom file. {_PYTHON}anndata.io.read_loom(PATH).write_h5ad('study.h5ad'), which needs loompy",
    "assays": "an h5Seurat file. Convert it in R: SeuratDisk::Convert(PATH, dest = 'h5ad')",
    "mod": _BY_START[rb"MuData \(format"],
    "0": "a GCTX file. Convert it in R: cmapR::write_gct(cmapR::parse_gctx(PATH), 'matrix.gct', appenddim = FALSE)",
    "observation": "a BIOM file. Convert it: biom convert -i PATH -o table.tsv --to-tsv",
    "est_counts": "kallisto's HDF5 file of one sample. Give the folder that holds each sample's abundance.tsv",
    "barcode_idx": "Cell Ranger's list of molecules. Give its filtered_feature_bc_matrix.h5",
    ".zgroup": _ZARR,
    "zarr.json": _ZARR,
}


def refuse_by_start(path: Path, start: bytes) -> None:
    for mark, kind in _BY_START.items():
        if re.match(mark, start, re.DOTALL):
            raise _refusal(path, kind)


def refuse_by_entries(path: Path, names: Collection[str]) -> None:
    for name, kind in _BY_ENTRY.items():
        if name in names:
            raise _refusal(path, kind)


def _refusal(path: Path, kind: str) -> InputError:
    return InputError(f"{path} is {kind.replace('PATH', repr(str(path)))}.")
