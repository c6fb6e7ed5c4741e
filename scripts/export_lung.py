"""Cut the lung study to the size that ships, by a rule that looks at the values alone.

    python scripts/export_lung.py EXPRESSION SAMPLES

EXPRESSION has a row for each gene and a column for each sample, in log2(RSEM + 1), and SAMPLES a row for each sample.
Both are tab-separated. covgenes/example_lung/README.md says where they come from.
"""

import argparse
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).resolve().parents[1] / "covgenes/example_lung"
LEAST_UPPER_QUARTILE = 5  # a quartile and not the mean, so that a gene that is off in many samples can stay
STEP = 0.5  # rounding to it adds a standard deviation of 0.14, and makes the file small enough


def cut(values: pd.DataFrame) -> pd.DataFrame:
    """The expressed genes, in their order, rounded."""
    expressed = values[values.quantile(0.75, axis="columns") >= LEAST_UPPER_QUARTILE]
    return (expressed / STEP).round() * STEP


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("expression", type=Path)
    parser.add_argument("samples", type=Path)
    arguments = parser.parse_args()
    values = pd.read_csv(arguments.expression, sep="\t", index_col=0, keep_default_na=False)
    samples = pd.read_csv(arguments.samples, sep="\t", index_col=0, dtype=str, keep_default_na=False)
    cut(values).to_csv(FOLDER / "expression.tsv.bz2", sep="\t", float_format="%g", lineterminator="\n")
    samples.loc[values.columns].rename_axis("sample").to_csv(FOLDER / "samples.tsv.bz2", sep="\t", lineterminator="\n")
