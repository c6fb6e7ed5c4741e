"""What a user of scanpy, decoupler and Jupyter expects."""

import ast
import re
import warnings
from dataclasses import fields, replace

import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import covgenes
from covgenes import CovgenesWarning, InputError, plots, screen, settings
from covgenes._cli.main import main
from covgenes._core import layout
from covgenes._messages.in_python import reworded

pytestmark = pytest.mark.filterwarnings("ignore::covgenes.CovgenesWarning")
GENES = [f"G{number}" for number in range(240)]
HIT = "<b>$x$ & y</b>"
SETS = {HIT: GENES[:10], "plain": GENES[10:20], "tiny": GENES[20:22]}
NET = pd.DataFrame([(name, gene, -1.5) for name in SETS for gene in SETS[name]], columns=["source", "target", "weight"])
QUICK = {"rng": 1, "threads": 1, "max_permutations": 500}
PLAIN = QUICK | {"explain": False, "specific": False}


def study(seed=0):
    values = np.random.default_rng(seed).normal(size=(60, len(GENES)))
    values[30:, 1:10] += 2 * values[30:, :1]
    obs = pd.DataFrame({"group": ["A"] * 30 + ["B"] * 30}, index=[f"s{seed}_{number}" for number in range(60)])
    return anndata.AnnData(values, obs=obs, var=pd.DataFrame(index=GENES))


@pytest.fixture(scope="module")
def results():
    return screen(study(), "group", SETS, full=True, methods=["fisher", "coupling"], **QUICK)


@pytest.fixture(scope="module")
def expected():
    return screen(study(), "group", SETS, **PLAIN)


def test_a_net_gives_what_its_mapping_gives(expected):
    extra = pd.DataFrame({"source": ["plain", "plain", None], "target": ["G99", "G10", "G5"], "weight": [0, 2, 1]})
    with pytest.warns(CovgenesWarning, match="1 row.* lack a source"):
        found = screen(study(), "group", pd.concat([NET, extra]).astype({"source": "category"}), **PLAIN)
    pd.testing.assert_frame_equal(found, expected)


def test_nets_in_a_list_are_collections_of_their_own():
    table = screen(study(), "group", [NET, NET[NET["source"] == "plain"]], **PLAIN)
    assert table["collection"].value_counts().to_dict() == {"gene_sets": 3, "gene_sets_2": 1}


@pytest.mark.parametrize("net", [NET.rename(columns={"target": "gene"}), NET[:0], NET.assign(weight=0)])
def test_a_net_without_members_is_refused(net):
    with pytest.raises(InputError, match=r"gene_sets: .*target"):
        screen(study(), "group", net)


@pytest.mark.parametrize("layer", [None, "raw"])
def test_gene_symbols_names_the_column_to_match(expected, layer):
    adata = study()
    adata.var_names = [f"id{number:03}" for number in range(len(GENES))]
    adata.raw = adata
    adata.var["mine"] = pd.Categorical([*GENES[:-2], None, None])
    found = screen(adata, "group", SETS, gene_symbols="mine", layer=layer, **PLAIN)
    assert found["statistic"].tolist() == pytest.approx(expected["statistic"].tolist(), nan_ok=True)
    assert list(adata.var) == ["mine"]
    with pytest.raises(InputError, match=r"gene_symbols.*mine"):
        screen(adata, "group", SETS, gene_symbols="mind", layer=layer)
    with pytest.raises(InputError, match="set gene_symbols to") as error:
        screen(adata, "group", SETS, layer=layer)
    assert "annotation" not in str(error.value)


def test_a_warning_gives_the_argument_to_type():
    counts = study()
    counts.X = np.random.default_rng(0).poisson(200, counts.shape).astype(float)
    with pytest.warns(CovgenesWarning, match=r"Set preprocessing=Preprocessing\(transform='counts'\)\.$"):
        screen(counts, "group", SETS, **PLAIN)


def sentences(path):
    """The strings of a file, with X for what is filled in, and without its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    skipped = {node.value for node in nodes if isinstance(node, ast.Expr)}
    skipped |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            yield "".join(part.value if isinstance(part, ast.Constant) else "X" for part in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in skipped:
            yield node.value


def test_no_message_names_a_flag_or_a_key_that_screen_lacks():
    keys = {each.name for group in settings.OF_A_RUN for each in fields(group)}
    keys -= {*covgenes.ScreenOptions.__annotations__, "gene_sets"}
    marked, words = "|".join(key for key in keys if "_" in key), "|".join(keys)
    foreign = re.compile(rf"\(--|\b({marked})\b(?!=)|(^|[Ss]et |[Cc]heck |\()({words})( to|:|\)| is| and)")
    parts = ("_prepare", "_screen", "_explain", "_modules", "_resampling", "stats", "io")
    texts = {text for part in parts for path in (layout.PACKAGE / part).rglob("*.py") for text in sentences(path)}
    texts = {text for text in texts if " " in text and not text.startswith("expression must")}  # as_study checks first
    assert sum(bool(foreign.search(text)) for text in texts) > 30
    assert [text for text in map(reworded, texts) if foreign.search(text)] == []


def test_rewording_leaves_the_users_names_and_paths():
    message = "/data/min_iqr/log2_floor.gmt: the samples' ids 'min_cv (--x)' and \"it's max_cv\" differ."
    assert reworded(message) == message


def test_every_table_survives_h5ad(results, tmp_path):
    adata = study()
    adata.uns = {name: getattr(results, name) for name in layout.TABLE_NAMES}
    adata.write_h5ad(tmp_path / "study.h5ad")
    for name, table in anndata.read_h5ad(tmp_path / "study.h5ad").uns.items():
        assert table.to_csv() == getattr(results, name).to_csv()
        assert table.isna().to_numpy().tolist() == getattr(results, name).isna().to_numpy().tolist()


def test_text_with_gaps_behaves_as_objects_do(results):
    table = results.gene_sets
    column, objects = table["representative"], table["representative"].astype(object)
    assert column.hasnans and column.notna().any()
    uses = [pd.isna, lambda c: c == HIT, lambda c: c != table["set_id"], lambda c: c.fillna("none") + "!"]
    assert all(use(column).tolist() == use(objects).tolist() for use in uses)


def test_results_show_a_summary_in_which_names_stay_text(results):
    text, html = repr(results), results._repr_html_()
    assert len(text) < 800 and HIT in text and "1 finding between A and B, from 1 of 2 sets" in text
    assert "<table" in html and "<b>" not in html and "&lt;b&gt;$x$ &amp; y" in html
    assert "6 rows" in repr(replace(results, provenance={}))


@pytest.mark.parametrize("name", ["results/genes.tsv", layout.REPORT, layout.PROVENANCE, layout.RECORDED, "results"])
def test_nothing_is_written_over_other_files(results, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=r"^folder: "):
        covgenes.write_results(results, tmp_path)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize("engine", [None, "constrained"])
def test_panels_keep_to_their_places_in_a_grid(results, engine):
    figure = Figure((9, 6), layout=engine)
    axes = figure.subplots(2, 3).ravel()
    with warnings.catch_warnings(action="error"):
        for plot, ax in zip([plots.dot_plot, plots.hit_map, plots.module_map, plots.contrast_grid], axes, strict=False):
            plot(results, ax=ax)
        plots.pair_network(results, HIT, ax=axes[4])
        assert plots.variances(study(), GENES[:5], ax=axes[5])._repr_svg_() is None
        figure.draw_without_rendering()
    for ax in axes:
        place = ax.get_position(original=True).transformed(figure.transFigure)
        assert ax.has_data() and place.width > 0.2 * figure.bbox.width
        for text in (text for text in ax.texts if text.get_text()):
            box = Text.get_window_extent(text)
            assert place.padded(4).contains(*box.p0) and place.padded(4).contains(*box.p1), text
    with pytest.raises(InputError, match="ax must be one"):
        plots.dot_plot(results, ax=axes)


@pytest.mark.parametrize(
    ("words", "matrix"),
    [
        ("new --example", "expression.tsv.gz"),
        ("--example new", "expression.tsv.gz"),
        ("new --example leukaemia", "expression.tsv.gz"),
        ("new --example lung", "expression.tsv.bz2"),
        ("--example lung new", "expression.tsv.bz2"),
    ],
)
def test_init_starts_from_either_study(words, matrix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", *words.split()]) == 0
    paths = re.findall(r"\S*data/\S+", (tmp_path / "new/config.yaml").read_text())
    assert f"data/{matrix}" in paths and all((tmp_path / "new" / path).is_file() for path in paths)
