"""A column is held to its declaration, with a message for whoever adds one."""

import pandas as pd
import pytest

from covgenes._tables.assembly import joined


@pytest.mark.parametrize(
    ("name", "columns"),
    [("gene_shares", {"rank": [1, None]}), ("gene_tests", {"leans_on_filled": [False, None]})],
)
def test_a_count_or_a_flag_may_have_no_gaps(name, columns):
    with pytest.raises(ValueError, match="NUMBER or FLAG_OR_EMPTY"):
        joined([{name: pd.DataFrame(columns | {"feature": ["a", "b"]})}], name)
