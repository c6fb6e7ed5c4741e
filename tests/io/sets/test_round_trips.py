"""Whatever the sets and genes are called, each format gives back what was written."""

import json

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from covgenes.errors import collect_warnings
from covgenes.io import load_study, read_collections
from covgenes.io.sets.obo import read_obo

rewriting = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=15)
symbols = st.builds("{}{}".format, st.text("ABCDEFGH", min_size=1, max_size=4), st.integers(1, 99))
genes = st.lists(symbols, min_size=3, max_size=6, unique=True)
collections = st.dictionaries(
    st.text("abé/'(-", min_size=1, max_size=6).map("p{}".format), genes, min_size=3, max_size=5
)


@rewriting
@given(collections)
def test_gene_sets(write, sets):
    texts = {
        "s.json": json.dumps({name: {"geneSymbols": members} for name, members in sets.items()}),
        "s.gmt": "".join(f"{name}||{',1.0|'.join(members)},0.5\n" for name, members in sets.items()),
        "bare.gmt": "".join(f"{name}|{'|'.join(members)}\n" for name, members in sets.items()),
        "s.csv": "source,gene,term\n" + "".join(f"K,{gene},{name}\n" for name in sets for gene in sets[name]),
    }
    for name, text in texts.items():
        with collect_warnings():
            (collection,) = read_collections(write(text, name))
        readings = [reading.sets for reading in collection.readings] or [collection.sets]
        assert sets in [{each.id: list(each.members) for each in found} for found in readings]


@rewriting
@given(genes)
def test_lists_and_genome_annotations(write, members):
    assert list(read_collections(write("\r\n".join(members), "s.txt"))[0].sets[0].members) == members
    gtf = "".join(f'1|s|gene|1|2|.|-|.|gene_id "g{gene}"; gene_name "{gene}";\n' for gene in sorted(members))
    matrix = pd.DataFrame({"a": 1.0}, index=[f"g{gene}" for gene in members])
    assert list(load_study(matrix, annotation=write(gtf, "g.gtf")).var["genes"]) == members


@rewriting
@given(st.text('a!{}=\\":,[', min_size=1))
def test_escaped_term_names(write, name):
    escaped = "".join(letter if letter == "a" else "\\" + letter for letter in name)
    text = f'[Term]\nid: GO:1\nname: {escaped} {{by="x"}} ! why\nnamespace: biological_process\n'
    assert read_obo(write(text, "go.obo")).terms["GO:1"].name == name
