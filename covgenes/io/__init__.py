"""Readers: expression data to AnnData, and gene-set files to collections."""

from covgenes._moves import old_attributes
from covgenes.io.gene_sets import read_collections
from covgenes.io.phenotypes import as_text
from covgenes.io.store import open_study, save_study
from covgenes.io.study import load_study

__all__ = ["as_text", "load_study", "open_study", "read_collections", "save_study"]
__getattr__ = old_attributes(__name__)
