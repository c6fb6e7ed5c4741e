"""Other species' genes, tables of terms and modules, and sample tables with units or numbers for ids."""

import numpy as np
import pandas as pd
import planted
import pytest
from anndata import AnnData

from covgenes import CovgenesWarning, InputError, Preprocessing, load_study, read_collections, screen
from covgenes._prepare.contrast import prepare
from covgenes._prepare.matching import Matcher
from covgenes.collection import GeneSet
from covgenes.settings import Contrast

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
HUMAN = ["PCNA", "CDK1", "MCM2"]


def matched(ids, members, **settings):
    values = np.random.default_rng(0).normal(size=(12, len(ids)))
    study = AnnData(values, pd.DataFrame({"group": ["a", "b"] * 6}).rename(str), pd.DataFrame(index=ids))
    matcher = Matcher(prepared := prepare(study, Contrast("c", "group"), Preprocessing(**settings)))
    found = prepared.var_names[matcher.match([GeneSet("s", "s", members)]).columns[0]]
    return matcher.species, [id for id in ids if id in found]


@pytest.mark.parametrize(
    ("species", "ids"),
    [
        ("mouse", ["18538", "12534", "17216"]),
        ("rat", ["25737", "54237", "312538"]),
        ("zebrafish", ["pcna", "cdk1", "mcm2"]),
        ("fly", ["FBgn0005655", "FBgn0004106", "FBgn0014861"]),
        ("worm", ["pcn-1", "cdk-1", "mcm-2"]),
        ("yeast", ["YBR088C", "YBL023C"]),
        ("yeast", ["POL30", "MCM2"]),
    ],
)
def test_human_sets_find_their_orthologues(species, ids):
    assert matched(ids, HUMAN) == (species, ids)


def test_mouse_genes_with_other_names_have_their_orthologues_and_weak_ones_do_not_count():
    mouse = ["Lyz2", "H2-Aa", "Scd1", "Hbb-bs"]
    assert matched(mouse, ["LYZ", "HLA-DQA1", "SCD", "HBB"])[1] == mouse
    assert matched(["FBgn0267488", "FBgn0005655"], ["A2M", "PCNA"])[1] == ["FBgn0005655"]  # two databases of ten


def test_the_setting_overrides_the_ids():
    ids = ["Pcna", "Cdk1", "Tp53", "Trp53"]
    assert matched(ids, ["TP53"], species="rat") == ("rat", ["Tp53"])
    assert matched(ids, ["TP53"], species="mouse") == ("mouse", ["Trp53"])


def sets_in(tmp_path, text, name="sets.tsv"):
    (tmp_path / name).write_text(text)
    return {each.id: list(each.members) for each in read_collections(tmp_path / name)[0].sets}


@pytest.mark.parametrize(
    "text",
    [
        "A1\tGO:0000001\nB2\tGO:0000001, GO:0000002\nC3\t\nD4\tGO:0000002\nE5\n",
        "gene\tgo_id\nA1\tGO:0000001\nB2\tGO:0000001\nB2\tGO:0000002\nC3\tNA\nD4\tGO:0000002\nE5\t\n",
        "#query\tscore\tGOs\nA1\t1.5\tGO:0000001\nB2\t2.5\tGO:0000001,GO:0000002\nC3\t1.1\t-\nD4\t3.1\tGO:0000002\n",
    ],
)
def test_a_cell_may_name_several_terms_or_none(tmp_path, text):
    assert sets_in(tmp_path, text) == {"GO:0000001": ["A1", "B2"], "GO:0000002": ["B2", "D4"]}


def test_merged_cells_are_not_taken_for_genes_without_a_term(tmp_path):
    with pytest.raises(InputError, match="line 3: the set has no name"):
        sets_in(tmp_path, "set\tgene\nfirst\tA1\n\tB2\nsecond\tC3\n\tD4\n")


@pytest.mark.parametrize("has_symbols", [True, False])
def test_wgcnas_table_gives_its_modules_without_grey(tmp_path, has_symbols):
    study = planted.study()
    probes, colours = [f"MMT{k:05}" for k in range(40)], np.repeat(["turquoise", "blue", "grey"], [12, 12, 16])
    table = pd.DataFrame({"substanceBXH": probes, "geneSymbol": planted.GENES[:40], "moduleColor": colours}, probes)
    table = table.assign(**{"GS.weight": np.linspace(0, 1, 40), "MM.blue": np.linspace(-1, 1, 40)})
    table.drop(columns=[] if has_symbols else "geneSymbol").to_csv(tmp_path / "geneInfo.csv")
    probe_map = pd.DataFrame({"probe": probes, "symbol": planted.GENES[:40]})
    study = load_study(study[:, :40].to_df().set_axis(probes, axis="columns").T, study.obs, probe_map)
    with pytest.warns(CovgenesWarning, match="under 'grey' are those in no module"):
        found = screen(study, "group", tmp_path / "geneInfo.csv", methods=["coupling"], specific=False)
    assert found.set_index("set_id")["n_features"].to_dict() == {"turquoise": 12, "blue": 12}


@pytest.mark.parametrize("form", ["{}Y", "{} years", "0{}Y", "{}.0 kg"])
def test_a_unit_on_every_value_is_dropped(form):
    study = planted.study()
    ages = np.random.default_rng(0).integers(20, 80, study.n_obs)
    study.obs["age"], study.obs["with_unit"] = ages, list(map(form.format, ages))
    plain, with_unit = (
        prepare(study, Contrast("c", "group", covariates=[name], numeric=numeric), Preprocessing()).X
        for name, numeric in (("age", ["age"]), ("with_unit", []))
    )
    np.testing.assert_allclose(with_unit, plain)


def test_ids_that_became_numbers_are_joined_only_one_to_one():
    values = pd.DataFrame(np.eye(3), ["x", "y", "z"], ["04100", "04101", "0007"])
    study = load_study(values, pd.DataFrame({"sample": ["7", "4101", "4100"], "group": list("abc")}))
    assert study.obs["group"].to_dict() == {"04100": "c", "04101": "b", "0007": "a"}
    with pytest.raises(InputError, match="leading zeros"):
        load_study(values.set_axis(["04100", "004100", "7"], axis="columns"), study.obs.set_axis(["4100", "1", "7"]))
