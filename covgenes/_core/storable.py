"""Result tables in a form that AnnData can save."""

import numpy as np
import pandas as pd

# The text of pandas 3. As in a column of objects, a gap is NaN, and a comparison gives plain booleans.
_TEXT_WITH_GAPS = pd.StringDtype("python", na_value=np.nan)


def storable(table: pd.DataFrame) -> pd.DataFrame:
    """HDF5 cannot hold a NaN among objects, so text with gaps gets a type of its own.

    Categoricals could be saved too, but would break programs that fill, join or compare such columns.
    """
    import anndata

    anndata.settings.allow_write_nullable_strings = True  # it is off only for the sake of anndata before 0.11
    with_gaps = [name for name, column in table.items() if column.dtype == object and column.hasnans]
    return table.astype(dict.fromkeys(with_gaps, _TEXT_WITH_GAPS))
