"""Gene sets as databases and people write them. Each file holds the same two sets, and the study has their genes."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from covgenes._prepare.contrast import prepare
from covgenes._prepare.match_messages import report_matches
from covgenes._prepare.matching import Matcher
from covgenes._prepare.set_readings import settle
from covgenes._workflow.config import Config
from covgenes.errors import CovgenesWarning, InputError, collect_warnings
from covgenes.io import read_collections
from covgenes.io.sets.obo import read_obo
from covgenes.settings import Contrast, Preprocessing

SETS = {"clock": ["PER1", "CRY2", "ARNTL"], "heme": ["ALAS2", "FECH", "HBB", "C1orf21"]}
GENES = [gene for genes in SETS.values() for gene in genes]
PAIRS = [(name, gene) for name, genes in SETS.items() for gene in genes]


def study(genes=GENES):
    values = np.random.default_rng(0).normal(size=(6, len(genes)))
    adata = AnnData(values, obs=pd.DataFrame({"g": list("aaabbb")}, list("uvwxyz")), var=pd.DataFrame(index=genes))
    return prepare(adata, Contrast("g", "g"), Preprocessing())


def settled(paths, genes=GENES, **options):
    with collect_warnings() as said:
        (collection,) = settle(Matcher(study(genes)), read_collections(paths, **options))
    return collection, " ".join(said)


def lines(template):
    return "".join(template.format(name=name, genes="|".join(genes)) + "\n" for name, genes in SETS.items())


def rows(header, template):
    cells = ({"name": name, "gene": gene, "n": 100 + n, "of": len(name)} for n, (name, gene) in enumerate(PAIRS))
    return header + "".join(template.format(**each) + "\n" for each in cells)


@pytest.mark.parametrize(
    ("name", "text", "remark"),
    [
        ("s.gmt", lines("{name}|{genes}"), "such as 'PER1', 'ALAS2', are read as members"),
        ("s.txt", lines("{name}|{genes}"), "no description"),
        ("s.csv", lines("{name}|{genes}").replace("|", ","), "no description"),
        ("s.gmt", "clock|na|PER1|CRY2|ARNTL\nheme|ALAS2|FECH|HBB|C1orf21\n", "1 sets have no description"),
        ("s.gmt", "clock|PER1|CRY2|ARNTL\nheme|C1orf21|FECH|HBB|ALAS2\n", "no description"),
        ("s.gmt", lines("{name}|KEGG|{genes}"), ""),
        ("s.gmt", "clock|CIRC|PER1|CRY2|ARNTL\nheme|PORPH|ALAS2|FECH|HBB|C1orf21\n", ""),
        ("s.gmt", "clock||PER1,1.0|CRY2,0.5|ARNTL,-2e-3\nheme||ALAS2,1|FECH,1|HBB,1|C1orf21,1|\n", ""),
        ("s.gmt", "clock|PER1:1.0|CRY2:0.5|ARNTL:.2\nheme|ALAS2,1|FECH,1|HBB,1|C1orf21,1\n", "no description"),
        ("s.gmx", "clock|heme\nPER1|ALAS2\nCRY2|FECH\nARNTL|HBB\n|C1orf21\n", "no description"),
        ("s.gmx", "clock|heme\nna|na\nPER1,1|ALAS2,1\nCRY2,1|FECH,1\nARNTL,1|HBB,1\n|C1orf21,1\n", ""),
        ("s.csv", "clock,heme\nPER1,ALAS2\nCRY2,FECH\nARNTL,HBB\n,C1orf21\n", "no description"),
        ("s.tsv", rows("source|pathway|gene\n", "KEGG|{name}|{gene}"), "column 2 ('pathway')"),
        ("s.tsv", rows("source|label|symbol\n", "KEGG|{name}|{gene}"), "column 2 ('label')"),
        ("s.tsv", rows("category|gene|term\n", "c{of}|{gene}|{name}"), ""),
        ("s.tsv", rows("source|target|weight\n", "{name}|{gene}|0.{n}"), ""),
        ("s.tsv", rows("Process|HGNC|score\n", "{name}|{gene}|0.{n}"), "genes are taken from column 2"),
        ("s.tsv", rows("", "{name}|{gene}|0.{n}"), "genes are taken from column 2"),
        ("s.tsv", rows("", "{name}|{n}|{gene}"), "genes are taken from column 3"),
        ("s.tsv", rows("", "{gene}|{name}"), "genes are taken from column 1"),
        ("s.tsv", rows("p_val|cluster|gene\n", "0.{n}|{name}|{gene}"), "column 2 ('cluster')"),
        ("s.tsv", "term|genes\nclock|PER1;CRY2;ARNTL\nheme|ALAS2; FECH; HBB; C1orf21\n", ""),
        ("s.tsv", "term|geneID\nclock|PER1/CRY2/ARNTL\nheme|ALAS2 /// FECH /// HBB /// C1orf21\n", ""),
        ("s.json", json.dumps(SETS, indent=1), ""),
        ("s.json", json.dumps({"version": 2, "geneSets": {name: dict.fromkeys(SETS[name], 1) for name in SETS}}), ""),
        ("s.json", json.dumps({name: {"pmid": 1, "geneSymbols": SETS[name], "xrefs": ["a"]} for name in SETS}), ""),
        ("s.txt", json.dumps([{"name": name, "genes": genes} for name, genes in SETS.items()]), ""),
    ],
)
def test_every_layout_gives_the_same_sets(write, name, text, remark):
    collection, said = settled(write(text, name))
    found = {each.id: set(each.members) for each in collection.sets if each.id != "Process"}
    assert (collection.name, found) == ("s", {name: set(genes) for name, genes in SETS.items()})
    assert remark in said and bool(remark) == bool(said)


def test_the_study_chooses_among_columns_of_genes(write):
    path = write(rows("gs_name|gene_symbol|entrez_gene\n", "{name}|{gene}|{n}"), "s.tsv")
    collection, said = settled(path, ["100", "101", "105", "9"])
    assert collection.sets[0].members == ("100", "101", "102") and "'entrez_gene'" in said
    assert settled(path) == (read_collections(path)[0], "")


def test_columns_can_be_named(write):
    path = write(rows("term|module|gene|other\n", "t|{name}|{gene}|X{n}"), "s.tsv")
    (collection,) = read_collections(path, set_column="term", gene_column="Other")
    assert [(each.id, len(each.members), each.members[0]) for each in collection.sets] == [("t", 7, "X100")]


def test_namesakes_from_two_databases_are_not_merged(write):
    text = "source|pathway|gene\nA|x|PER1\nB|x|CRY2\nA|y|HBB\nB|z|FECH\n"
    assert [each.id for each in settled(write(text, "s.tsv"))[0].sets] == ["x (A)", "x (B)", "y", "z"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.gmt", "Heme|R-MMU-12|HBB\nHeme|R-MMU-13|FECH\n"),
        ("s.gmx", "Heme|Heme\nR-MMU-12|R-MMU-13\nHBB|FECH\n"),
        ("s.tsv", "pathway_name|pathway_id|gene\nHeme|R-MMU-12|HBB\nHeme|R-MMU-13|FECH\n"),
    ],
)
def test_a_name_before_the_id_is_shown_as_the_name(write, name, text):
    assert settled(write(text, name))[0].sets == [("R-MMU-12", "Heme", ("HBB",)), ("R-MMU-13", "Heme", ("FECH",))]


def test_a_regulator_as_the_description_is_no_member(write):
    collection, said = settled(write("ARNTL_targets|ARNTL|PER1|CRY2\n", "s.gmt"))
    assert collection.sets == [("ARNTL_targets", "ARNTL", ("PER1", "CRY2"))] and "read as descriptions" in said


@pytest.mark.parametrize(
    "text",
    [
        "PER1\nCRY2\nARNTL",
        "Gene symbol\nPER1\n\n CRY2 \nARNTL\nPER1\n",
        "clock\n> the core loop\nPER1\nCRY2\nARNTL\n",
        '# from a paper\n"x"\n"PER1"\n"CRY2"\n"ARNTL"\n',
        '"","x"\n"1","PER1"\n"2","CRY2"\n"3","ARNTL"\n',
        "The core clock genes\nPER1\nCRY2\nARNTL\n",
        "PER1,\nCRY2,\nARNTL,\n",
        "PER1, CRY2, ARNTL\n",
        "PER1|CRY2|ARNTL\n",
        "gene|logFC\nPER1|1.5\nCRY2|-2\nARNTL|0.1\n",
        '["PER1", "CRY2", "ARNTL"]',
    ],
)
def test_a_plain_list_is_one_set(write, text):
    assert read_collections(write(text, "clock.txt"))[0].sets == [("clock", "clock", tuple(SETS["clock"]))]


def test_plain_lists_are_adjusted_together(write):
    collection, _ = settled([write("\n".join(genes), f"{name}.grp") for name, genes in SETS.items()])
    assert (collection.name, {each.id: list(each.members) for each in collection.sets}) == ("gene_lists", SETS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": ["X"], "a": ["Y"]}', "sets 1 and 2: two different sets are called 'a'"),
        ('{"a": {"size": 3}}', "'a' has no list of genes"),
        ('{"a": ["X"', "not valid JSON"),
        ("{}", "lists no genes"),
    ],
)
def test_broken_json(write, text, message):
    with pytest.raises(InputError, match=message):
        read_collections(write(text, "s.json"))


def test_a_legend_is_passed_over(workbook):
    path = workbook(
        [["Table S2. The sets."], ["Columns are described in the text."]],
        [("set", "gene"), *PAIRS],
        [[gene, 1.5] for gene in GENES],
    )
    collection, said = settled(path)
    assert [each.id for each in collection.sets] == list(SETS) and "'sheet 2' is read" in said


def test_annotations_of_one_branch(write):
    gaf = "".join(f"D|i|{gene}||GO:0000001|r|IDA||F|||g|taxon:1|d|D\n" for gene in GENES)
    obo = write("[Term]\nid: GO:0000001\nname: binding\nnamespace: molecular_function\n", "go.obo")
    assert settled(write(gaf, "go.gaf"), ontology=obo)[0].name == "go_mf"


def test_obo_comments_modifiers_and_escapes(write):
    text = r"""format-version: 1.4
default-namespace: biological_process ! for all
! a line of comment
[Term] ! the root
id: GO:1!no space
name: 5\'\Wend \! of \{it\} {source="a ! b}", by=x} ! gone

[Term]
id: GO:2
name: one \
line of {RNA}
relationship: BFO:0000050 GO:1 {gci_filler="CL:1"}

[Term]
id: GO:2
is_a: GO:3 ! elsewhere
"""
    assert read_obo(write(text, "go.obo")).terms == {
        "GO:1": ("5' end ! of {it}", "bp", []),
        "GO:2": ("one line of {RNA}", "bp", ["GO:3", "GO:1"]),
    }


def matched(genes, members, write, ignore_case=False):
    prepared, path = study(genes), write("\t".join(["s", "na", *members]).encode(), "s.gmt")
    (collection,) = settle(matcher := Matcher(prepared, ignore_case), read_collections(path))
    report_matches(matcher, [collection], [found := matcher.match(collection.sets)])
    return set(prepared.var_names[found.columns[0]])


@pytest.mark.parametrize(
    "id",
    [
        "PER1|5187",
        "PER1 (5187)",
        "PER1(5187)",
        "PER1..5187.",
        "5187;PER1",
        "PER1 // 5187",
        "PER1 /// 5187",
        "PER1,5187",
    ],
)
@pytest.mark.parametrize("member", ["PER1", "5187"])
def test_an_id_that_holds_two_matches_by_either(write, id, member):
    with pytest.warns(CovgenesWarning, match="part of a feature's id"):
        assert matched([id, "PER2"], [member], write) == {id}
    assert matched([member, "PER2"], [id, "X"], write) == {member}


@pytest.mark.parametrize("id", ["ENSG00000179094.16_PER1", "PER1_ENSG00000179094", "ENSG00000179094.16|PER1"])
def test_an_ensembl_id_with_its_symbol(write, id):
    with warnings.catch_warnings(action="ignore", category=CovgenesWarning):
        assert matched([id, "B"], ["PER1"], write) == matched([id, "B"], ["ENSG00000179094"], write) == {id}


def test_symbols_that_only_look_like_two_ids_stay_whole(write):
    assert matched(["Su(H)", "PIP1;2", "HLA-A", "H", "x"], ["H", "PIP1", "2", "HLA", "x"], write) == {"H", "x"}


def test_letter_case_needs_the_users_word(write):
    genes, members = ["per1", "cry2", "H19", "dl", "Dl"], ["PER1", "CRY2", "Dl"]
    with pytest.raises(InputError, match=r"'CRY2' and 'cry2'.*--ignore-case"):
        matched(genes, members[:2], write)
    with pytest.warns(CovgenesWarning, match="--ignore-case"):
        assert matched(genes, members, write) == {"Dl"}
    assert matched(genes, members, write, ignore_case=True) == {"per1", "cry2", "Dl"}


def test_shipped_collections_are_whole_and_yield_to_a_file(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = {"expression": write("x"), "gene_sets": ["go_mf"], "contrasts": [{"group_by": "g"}]}

    def both_ways():
        (by_name,), (by_config,) = map(read_collections, ("go_mf", Config.resolve(given, [tmp_path])["gene_sets"]))
        assert by_name == by_config
        return by_name

    shipped = both_ways()
    smell = next(each for each in shipped.sets if each.name == "olfactory receptor activity")
    assert (shipped.name, shipped.release) == ("go_mf", "2022-07-01") and len(smell.members) > 400
    write("A|na|X\n", "go_mf")
    assert (both_ways().sets, both_ways().release) == ([("A", "A", ("X",))], None)
