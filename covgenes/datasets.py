"""Two real studies that come with the package, to try it on. Neither needs a download."""

from pathlib import Path

import pandas as pd
from anndata import AnnData

from covgenes._core.shipped import STUDIES
from covgenes.io import load_study

__all__ = ["leukaemia", "lung"]


def leukaemia() -> AnnData:
    """Microarrays of 128 adults with acute lymphoblastic leukaemia.

    Returns
    -------
    128 samples by 12,625 Affymetrix HG-U95Av2 probes, unfiltered, on a log2 scale. In `obs`, ``mol.biol`` is the
    molecular subtype, such as ``BCR/ABL`` or ``NEG``, and ``lineage`` is ``B`` or ``T``. ``var["symbol"]`` has each
    probe's gene, to which gene sets are matched.

    References
    ----------
    Chiaretti et al. (2004). Blood 103, 2771-2778. The data are from the Bioconductor package ALL, by Xiaochun Li,
    under the Artistic License 2.0.

    Examples
    --------
    >>> leukaemia().shape
    (128, 12625)
    """
    folder = STUDIES["leukaemia"]
    study = load_study(folder / "expression.tsv.gz", folder / "samples.tsv", folder / "probe_annotation.tsv.gz")
    return AnnData(study.X, obs=_phenotypes(folder / "samples.tsv", study.obs_names), var=study.var)


def lung() -> AnnData:
    """RNA-seq of 517 lung adenocarcinomas and 59 normal lungs, from The Cancer Genome Atlas.

    To keep it small, it holds only the genes whose upper quartile is 5 or more, and the values are rounded to the
    nearest 0.5. So go to the source for work that you will publish.

    Returns
    -------
    576 samples by 14,628 genes, named by their symbols, in log2(RSEM + 1). `obs` has ``tissue`` (``tumour``,
    ``recurrence`` or ``normal``), ``patient``, ``sex`` and ``age``. For primary tumours, ``TP53``, ``KEAP1``,
    ``STK11``, ``KRAS`` and ``EGFR`` are ``mutant`` if the gene has any mutation, silent ones too, and otherwise
    ``wildtype``.

    References
    ----------
    The Cancer Genome Atlas Research Network (2014). Nature 511. The data are open access, and were taken from the
    package openomics 0.8.8.
    """
    folder = STUDIES["lung"]
    values = pd.read_csv(folder / "expression.tsv.bz2", sep="\t", index_col=0, keep_default_na=False).T
    genes = pd.DataFrame(index=values.columns.rename(None))
    return AnnData(values.to_numpy(float).copy(), obs=_phenotypes(folder / "samples.tsv.bz2", values.index), var=genes)


def _phenotypes(path: Path, samples: pd.Index) -> pd.DataFrame:
    """Type the columns as scanpy does: age as numbers, and the rest as categories."""
    table = pd.read_csv(path, sep="\t", dtype=str).set_index("sample").loc[samples]
    return table.rename_axis(None).astype(dict.fromkeys(table, "category") | {"age": float})
