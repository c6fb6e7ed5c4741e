import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes.io import open_study, save_study


def test_text_of_pandas_own_type_is_stored_by_any_anndata(tmp_path):
    texts = pd.DataFrame({"name": ["01", "NA"]}, index=pd.Index(["a", "b"], dtype="string"), dtype="string")
    save_study(AnnData(np.eye(2), obs=texts, var=texts, uns={"features": texts}), tmp_path / "study.h5ad")
    study = open_study(tmp_path / "study.h5ad")
    for frame in (study.obs, study.var, study.uns["features"]):
        assert frame["name"].to_dict() == {"a": "01", "b": "NA"}
