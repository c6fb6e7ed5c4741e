"""The figures for print: what they show, and their files as other programs read them."""

import inspect
import json
import re
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import made_up
import matplotlib
import numpy as np
import pandas as pd
import planted
import pypdf
import pytest
from anndata import AnnData
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

from covgenes import InputError, plots, report, screen
from covgenes._export import figures
from covgenes.errors import CovgenesWarning
from covgenes.plots import colours
from covgenes.plots.drawing import Box, Dot, Line, Text
from covgenes.plots.graph_layout import arrange
from covgenes.plots.tooltips import read_tooltip


@pytest.fixture(scope="module")
def matrix():
    values = np.random.default_rng(0).normal(size=(20, 5))
    values[10:, 0] *= 4
    var = {"symbol": list(made_up.SYMBOLS.values())}
    adata = AnnData(values, obs={"group": ["A"] * 10 + ["B"] * 10}, var=var, uns={"contrast": "AB"})
    adata.var_names = list(made_up.SYMBOLS)
    return adata


def texts(drawing):
    return [element.text for element in ElementTree.fromstring(drawing.svg()).iterfind(".//{*}text")]


def linked(ax):
    """The dots that open a set, each with that set's key."""
    return [(tuple(json.loads(read_tooltip(line.get_gid())[1])), line) for line in ax.lines if line.get_gid()]


def test_the_dot_plot_lists_distinct_hits_at_their_effect_sizes():
    drawing = plots.dot_plot(made_up.results())
    effects = {key[2]: line.get_xdata()[-1] for key, line in linked(drawing.to_matplotlib().axes[0])}
    assert list(effects) == ["GO:0000001", "R-HSA-3"] and list(effects.values()) == pytest.approx([0.201, 0.21])
    assert "ALPHA\N{EN DASH}BETA · 1 similar set" in texts(drawing)


def test_a_panel_draws_on_any_axes():
    (panel,), ax = plots.dot_plot(made_up.results()).panels, Figure().subplots(2, 2)[1, 1]
    panel.plot(ax)
    assert ax.get_xlabel() == "Effect size" and len(linked(ax)) == 2


def test_set_specific_hits_lead_with_their_own_q_and_change():
    shown = texts(plots.dot_plot(made_up.results(specific={"closest": 0.033})))
    order = ["Differ more than the rest of the genome", "1e5", "coupling lost in B", "0.033", "Differ in covariance"]
    assert [text for text in shown if text in order] == order


def test_without_a_hit_nothing_looks_significant():
    drawing = plots.dot_plot(made_up.results({"closest": made_up.SETS["closest"]}))
    assert {line.get_mfc() for _, line in linked(drawing.to_matplotlib().axes[0])} == {colours.WHITE}
    assert "may well be chance" in drawing.caption and "No set is significant; these came closest" in texts(drawing)


def test_the_grid_shows_each_contrasts_verdict_whichever_way_the_specific_test_ran():
    results = made_up.results(specific={"R-HSA-3": 0.02})
    other = results.gene_sets.assign(contrast="CD", method="specific", qvalue=0.9, specific_qvalue=0.9).iloc[1:]
    results.provenance["contrasts"].append({"name": "CD", "groups": ["C", "D"]})
    drawing = plots.contrast_grid(replace(results, gene_sets=pd.concat([results.gene_sets, other], ignore_index=True)))
    dots = linked(drawing.to_matplotlib().axes[0])
    cells = {key[::2]: (sum(key == other for other, _ in dots), line.get_mfc() != colours.WHITE) for key, line in dots}
    ringed, hit, miss = (2, True), (1, True), (1, False)
    assert cells == {("AB", "R-HSA-3"): ringed, ("AB", "GO:0000001"): hit, ("CD", "R-HSA-3"): miss}


def test_the_map_joins_the_hits_that_share_genes_and_counts_a_shared_pair():
    drawing = plots.hit_map(made_up.results(made_up.SETS | {"apart": (0.02, "apart", [("c", "c", 3, 1, 1)])}))
    (ax,) = drawing.to_matplotlib().axes
    nodes = {tuple(line.get_xydata()[0]): key[2] for key, line in linked(ax)}
    joined = {frozenset(nodes[tuple(end)] for end in edge) for edge in ax.collections[0].get_segments()}
    expected = [*combinations(["GO:0000001", "GO:0000002", "R-HSA-3"], 2), ("apart", "GO:0000001")]
    assert joined == set(map(frozenset, expected))
    assert "ALPHA\N{EN DASH}BETA (3)" in texts(drawing)


@pytest.mark.parametrize("share_joined", [0, 0.05, 1])
def test_sixty_nodes_stay_apart_and_inside_their_box(share_joined):
    rng = np.random.default_rng(0)
    is_joined, radii = np.triu(rng.random((60, 60)) < share_joined), rng.uniform(2.4, 6.5, 60)
    places = arrange(np.where(is_joined | is_joined.T, 0.4, np.inf), radii, (243, 212))
    assert (places >= radii[:, None]).all() and (places <= [243, 212] - radii[:, None]).all()
    assert all(np.linalg.norm(places[i] - places[j]) > radii[i] + radii[j] for i, j in combinations(range(60), 2))


def test_the_network_tells_gain_from_loss_by_colour_and_by_dashes():
    drawing = plots.pair_network(made_up.results(), "GO:0000001")
    edges = {read_tooltip(edge.get_gid())[0]: edge for edge in drawing.to_matplotlib().axes[0].patches}
    gained, lost = edges["ALPHA and BETA: r from 0.10 to 0.80"], edges["ALPHA and SEPT2: r from 0.70 to 0.10"]
    assert [to_hex(edge.get_ec()).upper() for edge in (gained, lost)] == [
        colours.OF_CHANGE[c] for c in ("gained", "lost")
    ]
    assert gained.get_linestyle() != lost.get_linestyle() and gained.get_linewidth() > lost.get_linewidth()


def test_a_hit_of_mainly_variances_shows_them(matrix):
    results = made_up.results()
    assert "Standard deviation" not in texts(plots.set_figure(results, matrix, "GO:0000001"))
    results.gene_sets["variance_share"] = 0.9
    drawing = plots.set_figure(results, matrix, "GO:0000001")
    first = drawing.to_matplotlib().axes[-1].texts[0]
    deviations = matrix.to_df()["a"].groupby(matrix.obs["group"], observed=True).std()
    assert (first.get_text(), read_tooltip(first.get_gid())[0]) == ("ALPHA", "A: {:.3g}, B: {:.3g}".format(*deviations))


def test_every_format_holds_the_same_text_at_a_journals_width(matrix, tmp_path):
    drawing = plots.set_figure(made_up.results(), matrix, "GO:0000001")
    for ending in ("pdf", "svg", "png"):
        drawing.save(tmp_path / f"figure.{ending}", dpi=72)
    (page,) = pypdf.PdfReader(tmp_path / "figure.pdf").pages
    assert float(page.mediabox.width) * 25.4 / 72 == pytest.approx(180, abs=0.2) and not page.images
    regular, bold = (font["/DescendantFonts"][0] for font in page["/Resources"]["/Font"].values())
    assert "/FontFile2" in regular["/FontDescriptor"] and "/FontFile2" in bold["/FontDescriptor"]
    assert made_up.NAMES["GO:0000001"] in texts(drawing)
    assert "".join(page.extract_text().split()) == "".join("".join(texts(drawing)).split())
    in_svg = ElementTree.parse(tmp_path / "figure.svg").iterfind(".//{*}text")
    assert [element.text for element in in_svg] == texts(drawing)
    with Image.open(tmp_path / "figure.png") as image:
        assert image.width == 510 and (178, 24, 43, 255) in {colour for _, colour in image.getcolors(2**20)}
    with pytest.raises(InputError, match=r"must end in \.pdf"):
        drawing.save(tmp_path / "figure.jpg")


def test_long_names_stay_on_the_paper(matrix):
    results = made_up.results()
    results.gene_sets["set_name"] = ["W" * 300, "WIDE_" * 60, "many words " * 30, ""]
    results.drivers["symbol_1"] = "M" * 80
    for drawing in (plots.overview(results), plots.set_figure(results, matrix, "GO:0000001")):
        figure = drawing.to_matplotlib()
        figure.set_dpi(600)
        assert figure.bbox_inches.count_contains(figure.get_tightbbox().corners()) == 4


def test_names_stay_text_and_files_stay_the_same_whatever_the_callers_settings(matrix, tmp_path):
    name = r"_$\oops$ <b>&"
    matrix = matrix.copy()
    matrix.obs["group"], matrix.var["symbol"] = [name] * 10 + ["B"] * 10, [f"{name}{k}" for k in range(5)]
    drawing, files = plots.variances(matrix, ["a"]), [tmp_path / "figure.pdf", tmp_path / "figure.svg"]
    assert {name, f"{name}0"} <= set(texts(drawing))
    written = []
    for settings in ({}, {"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        with matplotlib.rc_context(settings):
            written.append([drawing.save(file) or file.read_bytes() for file in files])
            assert all(matplotlib.rcParams[key] == value for key, value in settings.items())
    assert written[0] == written[1] and b"Date" not in b"".join(written[0])


def test_the_svg_has_tooltips_and_links_and_nothing_that_acts_on_a_page():
    results = made_up.results()
    key = ("AB", results.gene_sets["collection"].iloc[0], "GO:0000001")
    root = ElementTree.fromstring(plots.dot_plot(results).svg({key: "#a&b"}))
    links = root.findall(".//{*}a")
    assert {link.get("href") for link in links} == {"#a&b"}
    assert all(link.findtext("{*}title").startswith(made_up.NAMES[key[2]]) for link in links)
    assert not root.findall(".//{*}style") and not root.findall(".//{*}g[@id]")


def test_marks_can_be_added_in_points_from_the_top_left(tmp_path):
    drawing = plots.Drawing(60, 40)
    drawing.add(Box(0, 0, 10, 10, "#FF0000"), Dot(50, 30, 5, "#00FF00"), Line([(0, 30), (20, 30)], "#0000FF", 4))
    drawing.add(Text(20, 5, "note"))
    drawing.save(tmp_path / "marks.png", dpi=72)
    with Image.open(tmp_path / "marks.png") as image:
        found = [image.getpixel((x + 3, y + 3))[:3] for x, y in [(5, 5), (50, 30), (10, 30)]]
    assert found == [(255, 0, 0), (0, 255, 0), (0, 0, 255)] and texts(drawing) == ["note"]


def test_a_failed_figure_leaves_the_others(tmp_path):
    results = screen(planted.study(), "group", planted.SETS, max_permutations=499, specific=False, full=True, rng=1)
    with pytest.warns(CovgenesWarning, match="could not be drawn"):
        figures.write_figures(results, {}, tmp_path)
    assert {"group_overview.pdf", "captions.txt"} <= {path.name for path in tmp_path.iterdir()}
    assert not list(tmp_path.glob("*hit*"))
    assert "group_hit_1_set0.pdf could not be drawn" in (tmp_path / "captions.txt").read_text("utf-8")


def test_symbols_stand_for_all_their_features():
    adata = planted.study()[:, :4].copy()
    adata.var["symbol"] = ["TP53", "MDM2", "MDM2", None]
    labels = plots.correlation_heatmaps(adata, ["MDM2", "TP53", "g003"]).layout.yaxis.ticktext
    assert sorted(labels) == ["MDM2 (g001)", "MDM2 (g002)", "TP53", "g003"]
    by_symbol = plots.pair_scatter(adata, [("TP53", "MDM2")])
    assert by_symbol.to_json() == plots.pair_scatter(adata, [("g000", "g001"), ("g000", "g002")]).to_json()
    with pytest.raises(InputError, match="Did you mean 'TP53'"):
        plots.variances(adata, ["tp53"])


def test_a_wrong_name_says_what_there_is():
    with pytest.raises(InputError, match="contrast must be one of 'AB'"):
        plots.overview(made_up.results(), "BA")
    with pytest.raises(InputError, match="Did you mean 'closest'"):
        plots.pair_network(made_up.results(), "closet")


@pytest.mark.parametrize("name", [name for name in plots.__all__ if name != "Drawing"] + ["write_report"])
def test_every_parameter_is_described(name):
    function = getattr(plots, name, report.write_report)
    section = inspect.getdoc(function).partition("----------\n")[2]
    described = {word for line in re.findall(r"(?m)^\w.*", section) for word in line.split(", ")}
    assert described == set(inspect.signature(function).parameters)
