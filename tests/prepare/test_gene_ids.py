"""Members match features that name the same gene another way. The ids here are those of the public databases."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import covgenes
from covgenes._prepare.contrast import prepare
from covgenes._prepare.match_messages import report_matches
from covgenes._prepare.matching import Matcher
from covgenes._prepare.set_readings import settle
from covgenes.collection import Collection, GeneSet
from covgenes.errors import InputError, collect_warnings
from covgenes.report import protocol
from covgenes.settings import Contrast, Preprocessing

SYMBOLS = ["TP53", "MYC", "EGFR", "ACTB"]
ENSEMBL = ["ENSG00000141510", "ENSG00000136997", "ENSG00000146648", "ENSG00000075624"]
ENTREZ = ["7157", "4609", "1956", "60"]
UNIPROT = ["P04637", "P01106", "P00533", "P60709"]
MOUSE = ["Trp53", "Myc", "Egfr", "Actb"]
MOUSE_ENSEMBL = ["ENSMUSG00000059552", "ENSMUSG00000022346", "ENSMUSG00000020122", "ENSMUSG00000029580"]
KINDS = [SYMBOLS, ENSEMBL, ENTREZ, UNIPROT, MOUSE, MOUSE_ENSEMBL]


def study(ids, **var):
    values = np.random.default_rng(0).normal(size=(12, len(ids)))
    obs = pd.DataFrame({"g": list("ab" * 6)}, [f"s{number}" for number in range(12)])
    return AnnData(values, obs=obs, var=pd.DataFrame(var, index=ids))


def prepared(ids, **var):
    return prepare(study(ids, **var), Contrast("g", "g"), Preprocessing())


def matched(ids, members, **var):
    """Each member's features, and what the run says."""
    matrix, sets = prepared(ids, **var), [GeneSet(member, member, [member]) for member in members]
    found = (matcher := Matcher(matrix)).match(sets)
    with collect_warnings() as said:
        report_matches(matcher, [Collection("c", sets)], [found])
    return [" ".join(matrix.var_names[columns]) for columns in found.columns], " ".join(said)


@pytest.mark.parametrize("members", KINDS, ids=lambda ids: ids[0])
@pytest.mark.parametrize("ids", KINDS, ids=lambda ids: ids[0])
def test_each_kind_of_id_matches_each_other(ids, members):
    features, said = matched(ids, members)
    assert features == ids and said.startswith("4 members of c are matched") == (ids is not members)
    assert ("orthologues" in said) == ((ids in KINDS[4:]) != (members in KINDS[4:]))


@pytest.mark.parametrize(
    ("ids", "form", "way"),
    [
        (ENSEMBL, "{}.12", "Ensembl id"),
        (ENSEMBL, "{}_at", "Ensembl id"),
        (ENTREZ, "X{}", "Entrez id"),
        (ENTREZ, "{}.0", "Entrez id"),
        (ENTREZ, "{}_at", "Entrez id"),
        (UNIPROT, "{}-2", "UniProt accession"),
        (UNIPROT, "A0A000XXX0;{}", "UniProt accession"),
        (UNIPROT, "sp|{}|NAME_HUMAN", "UniProt accession"),
    ],
)
def test_ids_as_programs_write_them(ids, form, way):
    ids = [form.format(id) for id in ids]
    features, said = matched(ids, SYMBOLS)
    assert features == ids and f"by {way}, such as 'ACTB' to {ids[3]!r}" in said
    assert list(prepared(ids).var["symbol"][ids]) == SYMBOLS


def test_former_symbols_match_from_either_side():
    old, new = ["IL8", "ATP5B", "H2AFX", "MT-CO2", *SYMBOLS], ["CXCL8", "ATP5F1B", "H2AX", "COX2", *SYMBOLS]
    for ids, members in (old, new), (new, old):
        features, said = matched(ids, members)
        assert features == ids and "4 members of c are matched by a former symbol" in said
    assert matched(new, ["IL8"])[0] == ["CXCL8"]
    assert list(prepared(old).var["symbol"][old]) == [*new[:4], "", "", "", ""]


def test_a_former_symbol_of_two_genes_matches_neither_and_is_named():
    features, said = matched(["SEPT2", *SYMBOLS], ["SEPTIN2", "SEPTIN6", *SYMBOLS])
    assert features == ["", "", *SYMBOLS] and "several genes, and so make no match with c: 'SEPT2'" in said
    features, said = matched(["SEPTIN2", *SYMBOLS], ["SEPT2", *SYMBOLS])
    assert features == ["", *SYMBOLS] and "'SEPT2'" in said
    assert matched(["SEPT2", *SYMBOLS], ["SEPT2", *SYMBOLS]) == (["SEPT2", *SYMBOLS], "")


def test_a_current_symbol_is_not_another_genes_former_one():
    # NCBI lists HGF as an alias of IL6 and of SOS1, and TTF1 as one of NKX2-1.
    assert matched(["HGF", "TTF1", *SYMBOLS], ["IL6", "NKX2-1", *SYMBOLS]) == (["", "", *SYMBOLS], "")
    assert matched(["IL6", "NKX2-1", *SYMBOLS], ["HGF", "TTF1", *SYMBOLS]) == (["", "", *SYMBOLS], "")


def test_an_alias_beside_its_genes_current_symbol_is_something_else():
    assert matched(["IL8", "CXCL8", "MYC"], ["3576", "4609"])[0] == ["CXCL8", "MYC"]


def test_dots_match_hyphens_where_that_is_one_to_one():
    features, said = matched(["HLA.A", "my.gene", "a.b", "X5S"], ["HLA-A", "my-gene", "a-b", "a b", "5S"])
    assert features == ["HLA.A", "my.gene", "", "", "X5S"] and "3 members of c are matched by taking dots" in said
    assert matched(["my-gene", "B"], ["my.gene"])[0] == ["my-gene"]
    assert matched(["HLA.A", "MT.CO1", "MYC"], ["3105", "4512"])[0] == ["HLA.A", "MT.CO1"]
    assert matched(["Nkx2.1", "mt.Co1", "Myc"], ["NKX2-1", "COX1"])[0] == ["Nkx2.1", "mt.Co1"]


@pytest.mark.parametrize(
    "ids",
    [
        [str(number) for number in range(1, 31)],
        [f"X{number}" for number in range(1, 301)],
        [str(number) for number in range(1, 3_000, 7)],
        ["IL8", *(f"metabolite {number}" for number in range(9))],
        ["Myc", *(f"CG{number}" for number in range(1_000, 1_009))],
    ],
    ids=["rows", "R's columns", "some rows", "metabolites", "a fly"],
)
def test_what_only_looks_like_a_gene_is_not_one(ids):
    with pytest.raises(InputError, match="no member of c matches"):
        matched(ids, ["A1BG", "A2M", "CXCL8", "MYC"])
    assert set(prepared(ids).var["symbol"]) == {""}


def test_one_id_may_stand_for_two_genes():
    assert matched(["P69905", *UNIPROT], ["HBA1", "HBA2"])[0] == ["P69905"] * 2
    assert matched(["Hba-a1", *MOUSE], ["HBA1", "HBA2"])[0] == ["Hba-a1"] * 2


def test_mouse_sets_need_no_orthologue():
    assert matched(["ENSMUSG00000061232", *MOUSE_ENSEMBL], ["H2-K1"])[0] == ["ENSMUSG00000061232"]


def test_a_column_of_symbols_serves_where_the_ids_do_not():
    features, said = matched(["p1", "p2", "p3"], ["TP53", "CXCL8"], symbol=["TP53", "IL8", "MYC"])
    assert features == ["p1", "p2"] and "2 members of c are matched to the features' column of symbols" in said
    assert matched(["p1", "p2"], SYMBOLS[:2], symbol=MOUSE[:2])[0] == ["p1", "p2"]
    assert matched(["A", "B", "C"], ["A", "B", "D"], symbol=["B", "A", "D"]) == (["A", "B", ""], "")


def test_a_features_own_symbol_goes_before_the_table_unless_it_tells_nothing():
    ids = [*ENSEMBL[:3], "ENSG00000168385"]
    features, said = matched(ids, ["KRAS", *SYMBOLS[:3], "SEPTIN2"], symbol=["KRAS", "MYC", "", "SEPT2"])
    assert features == [ids[0], "", *ids[1:]] and "several genes" not in said


def test_the_table_decides_whether_a_gmt_file_has_descriptions(tmp_path):
    (path := tmp_path / "s.gmt").write_text("one\tTP53\tMYC\ntwo\tEGFR\tACTB\n")
    with collect_warnings():
        (collection,) = settle(Matcher(prepared(ENSEMBL)), covgenes.read_collections(path))
    assert [list(each.members) for each in collection.sets] == [SYMBOLS[:2], SYMBOLS[2:]]


def test_other_ids_give_the_result_of_symbols_and_are_shown_as_them():
    options = {"min_size": 2, "max_permutations": 99, "specific": False, "rng": 1, "full": True}
    with collect_warnings():
        plain, other = (covgenes.screen(study(ids), "g", {"s": SYMBOLS}, **options) for ids in (SYMBOLS, ENTREZ))
    assert other.gene_sets["statistic"][0] == pytest.approx(plain.gene_sets["statistic"][0])
    assert dict(other.features[["feature", "symbol"]].to_numpy()) == dict(zip(ENTREZ, SYMBOLS, strict=True))
    assert set(other.drivers["symbol_1"]) <= set(SYMBOLS) and len(other.drivers)
    assert other.provenance["contrasts"][0]["collections"]["gene_sets"]["matched_by"] == {"entrez": 4}
    assert "from their Entrez ids" in protocol.paragraphs(other.provenance, ())[0]


def test_ids_that_the_table_lacks_are_counted():
    assert "lacks 1 of the features' 5 ids: 'ENSG00000999999'." in matched([*ENSEMBL, "ENSG00000999999"], SYMBOLS)[1]
