"""The gene-set collections and studies that come with the package, and can be asked for by name."""

from pathlib import Path

ARMS, CELL_TYPES = "chromosomes", "cell_types"
NAMES = ("go_bp", "go_cc", "go_mf", ARMS, "hallmarks", "reactome", CELL_TYPES)
_RELEASE = "2022-07-01"
_FOLDER = Path(__file__).resolve().parents[1] / "gene_sets"
# The folders of the studies that come with it. Each has its credits in a README.
STUDIES = {"leukaemia": _FOLDER.with_name("example"), "lung": _FOLDER.with_name("example_lung")}
GENE_IDS = _FOLDER / "gene_ids.tsv.gz"
# Those of that table, and how their Ensembl gene ids begin.
SPECIES = {
    "human": ("ENSG",),
    "mouse": ("ENSMUSG",),
    "rat": ("ENSRNOG",),
    "zebrafish": ("ENSDARG",),
    "fly": ("FBgn",),
    "worm": ("WBGene",),
    "yeast": ("Y", "Q0"),
}


def find(name: str) -> Path | None:
    return _FOLDER / f"{name}.gmt.gz" if name in NAMES else None


def release_of(path: Path) -> str | None:
    return _RELEASE if path.resolve().parent == _FOLDER and path.name.startswith("go_") else None
