import gzip

import pytest

from covgenes.errors import CovgenesWarning, InputError
from covgenes.io import read_collections

OBO = r"""format-version: 1.2
data-version: releases/2024-01-17

[Term]
id: GO:0000001
name: root
namespace: biological_process

[Term]
id: GO:0000002
name: middle\, first
namespace: biological_process
alt_id: GO:0000020
is_a: GO:0000001 {source="x"} ! root

[Term]
id: GO:0000003
name: part
namespace: biological_process
relationship: part_of GO:0000002 ! middle

[Term]
id: GO:0000004
name: regulator
namespace: biological_process
relationship: regulates GO:0000002 ! middle

[Term]
id: GO:0000005
name: gone
namespace: biological_process
is_obsolete: true

[Term]
id: GO:0000006
name: activity
namespace: molecular_function
relationship: part_of GO:0000001 ! root

[Typedef]
id: part_of
namespace: biological_process
"""
GENE2GO = """#tax_id|GeneID|GO_ID|Evidence|Qualifier|GO_term|PubMed|Category
960|5|GO:0000004|IDA|-|regulator|-|Process
9606|1|GO:0000004|IDA|involved_in|regulator|-|Process
9606|2|GO:0000004|IDA|NOT involved_in|regulator|-|Process
10090|3|GO:0000004|IDA|-|regulator|-|Process
"""


def gaf(*rows):
    lines = (
        f"DB\tid\t{gene}\t{qualifier}\tGO:{term:07}\tref\t{evidence}\t\tP\t\t\tgene\ttaxon:9606\t2024\tDB\n"
        for gene, qualifier, term, evidence in rows
    )
    return ("!gaf-version: 2.2\n" + "".join(lines)).encode()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sets.gmt", 'set a/b|"one, two"|X|NA| X ||\n\n# note\nB||Y Z\nC|https://example.org/c|X\n'),
        ("sets.txt", "set a/b|one, two|X|NA\nset a/b||NA|X\nB|na|Y Z\nC||X\n"),
        ("sets.txt", "set a/b|B|C\none, two|na|na\nX|Y Z|X\nNA\n"),
        ("sets.gmx", "set a/b|B|C|\none, two|na||\nX|Y Z|X|\nNA|||\n"),
        ("sets.gmx.csv", 'set a/b,B,C\n"one, two",na,\nX,Y Z,X\nNA\n'),
    ],
)
def test_gmt_and_gmx(write, name, text):
    (collection,) = read_collections([write(text, name)])
    assert collection.sets == [("set a/b", "one, two", ("X", "NA")), ("B", "B", ("Y Z",)), ("C", "C", ("X",))]


def test_a_gmx_with_an_empty_description_row_loses_no_gene(write):
    (collection,) = read_collections([write("A|B\n|\nX|Y\nZ|\n", "sets.gmx")])
    assert [found.members for found in collection.sets] == [("X", "Z"), ("Y",)]


@pytest.mark.parametrize(
    "text",
    [
        "GO:1|SET\nGO:2|Y\nGO:1|PIP1;2\n",
        "SET|GO:1\nY|GO:2\nPIP1;2|GO:1\n",
        "gene,term\nSET,GO:1\nY,GO:2\nPIP1;2,GO:1\n",
        "gs_cat|gs_name|entrez_gene|gene_symbol\nH|GO:1|1|SET\nH|GO:2|2|Y\nH|GO:1|3|PIP1;2\n",
        "pathway|genes\nGO:1|SET, PIP1;2\nGO:2|Y\n",
    ],
)
def test_tables_of_sets_and_genes(write, text):
    (collection,) = read_collections([write(text, "sets.tsv")])
    assert collection.sets == [("GO:1", "GO:1", ("SET", "PIP1;2")), ("GO:2", "GO:2", ("Y",))]


def test_collections_are_named_after_their_files(write):
    paths = [write(gzip.compress(b"A\t\tX\n"), "go_bp.gmt.gz"), write("A||X\n", "h.all.v7.0.symbols.GMT")]
    assert [collection.name for collection in read_collections(paths)] == ["go_bp", "h.all.v7.0.symbols"]
    with pytest.raises(InputError, match="both be the collection 'go_bp'"):
        read_collections([*paths, write("A||X\n", "go_bp.gmt")])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("sets.gmt", "A||X\nB||Y\n\nA||Z\n", "lines 1 and 4: two different sets are called 'A'"),
        ("sets.gmx", "A|A\nna|na\nX|Y\n", "columns 1 and 2: two different sets"),
        ("sets.gmt", "A na X Y\n", "line 1: there is no tab"),
        ("sets.gmt", "A||X\n|na|Y\n", "line 2: the set has no name"),
        ("sets.gmt", "A|X\nA|Y\n", "lists no genes"),
        ("sets.txt", "A|B|C\nX|Y|Z\n", "cannot be told"),
        ("go.obo", OBO, "needs a GAF or gene2go"),
        ("gene2go", GENE2GO, "Set ontology"),
    ],
)
def test_broken_gene_sets(write, name, text, message):
    with pytest.raises(InputError, match=message):
        read_collections([write(text, name)])


def test_annotations_propagate_up_is_a_and_part_of_only(write):
    annotations = gaf(
        ("PART", "involved_in", 3, "IDA"),
        ("ALT", "acts_upstream_of", 20, "IDA"),
        ("REGULATOR", "", 4, "IDA"),
        ("NEGATED", "NOT|involved_in", 3, "IDA"),
        ("OBSOLETE", "", 5, "IDA"),
        ("ENZYME", "contributes_to", 6, "IDA"),
        ("INFERRED", "", 3, "IEA"),
    )
    paths = [write(annotations, "goa.gaf"), write(OBO, "go.obo")]
    process, component, function = read_collections(paths, exclude_evidence=["iea"])
    assert (process.name, component.name, function.name) == ("goa_bp", "goa_cc", "goa_mf")
    assert process.release == "2024-01-17"
    assert process.sets == [
        ("GO:0000001", "root", ("ALT", "PART")),
        ("GO:0000002", "middle, first", ("ALT", "PART")),
        ("GO:0000003", "part", ("PART",)),
        ("GO:0000004", "regulator", ("REGULATOR",)),
    ]
    assert function.sets == [("GO:0000006", "activity", ("ENZYME",))]


def test_terms_that_the_ontology_lacks_are_counted(write):
    path = write(gaf(("A", "", 1, "IDA"), ("B", "", 99, "IDA")), "goa.gaf")
    with pytest.warns(CovgenesWarning, match="lacks 1 of the 2 terms.*GO:0000099"):
        read_collections([path], ontology=write(OBO, "go.obo"))


def test_gene2go_keeps_one_taxon(write):
    process, *_ = read_collections([write(GENE2GO, "gene2go")], ontology=write(OBO, "go.obo"), taxon="9606")
    assert process.sets == [("GO:0000004", "regulator", ("1",))]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (GENE2GO, {}, "several species.*Set taxon"),
        (GENE2GO, {"taxon": "7227"}, "no row for taxon 7227.*'9606', '10090'"),
        (GENE2GO, {"taxon": "human"}, "NCBI taxonomy id"),
        (GENE2GO, {"taxon": "9606", "exclude_evidence": ["IAE"]}, "'IAE', which is no GO evidence code"),
        (GENE2GO, {"taxon": "9606", "exclude_evidence": ["IDA"]}, "No annotation.*is left"),
        (GENE2GO[:-20], {"taxon": "10090"}, "line 5: a row of gene2go"),
    ],
)
def test_unusable_annotations(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_collections([write(text, "gene2go")], ontology=write(OBO, "go.obo"), **options)


def test_go_settings_without_go_annotations_are_a_warning(write):
    with pytest.warns(CovgenesWarning, match="no effect"):
        read_collections([write("A||X\n", "sets.gmt")], exclude_evidence=["IEA"])
