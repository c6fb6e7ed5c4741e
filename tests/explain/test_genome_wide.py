"""The description of the genome-wide difference, on planted causes."""

import json

import numpy as np
import pandas as pd
import pytest

from covgenes._explain.genome_wide import describe
from covgenes._summary.genome_wide_text import sentences


def study(n=120, seed=0):
    """A strong factor that both groups share, interleaved labels, and columns that mean nothing."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(600, n)) + rng.normal(size=(600, 1)) * rng.normal(size=n)
    table = pd.DataFrame(
        {
            "id": [f"s{i}" for i in range(n)],
            "group": ["a", "b"] * (n // 2),
            "sex": rng.choice(["F", "M", None], n),
            "age": rng.choice(["NA", "inf", *map(str, range(20, 80))], n),
            "empty": "",
        }
    )
    return values, np.arange(n) % 2, table, rng


def test_finds_a_forgotten_batch():
    values, labels, table, rng = study()
    late = np.arange(120) % 4 == 1
    table["run"] = np.where(late, "2", "1")
    values[:, late] += 1.5 * rng.normal(size=(600, 1))
    found = json.loads(json.dumps(describe(values, labels, table), allow_nan=False))

    axis = found["axes"][0]
    assert found["pvalue"] < 0.01 and axis["number"] == 2 and axis["carried"] > 0.7
    assert [(column["name"], column["group"]) for column in axis["columns"]] == [("run", 1)]
    assert found["colour"]["values"] == table["run"][found["samples"]].tolist()
    assert abs(np.corrcoef(axis["scores"], late[found["samples"]])[0, 1]) > 0.75
    text = " ".join(sentences(found, ["a", "b"]))
    assert "component 2 goes with 'run'" in text and "covariates" in text
    assert "No column" in sentences(describe(values, labels, table.drop(columns="run")), ["a", "b"])[-1]


def test_finds_a_number_with_gaps_in_a_large_study():
    values, labels, table, rng = study(1200)
    quality = rng.normal(size=1200)
    table["RIN"] = ["" if i % 10 == 0 else f"{value:.2f}" for i, value in enumerate(quality)]
    values += rng.normal(size=(600, 1)) * quality * (labels == 0)
    found = describe(values, labels, table)
    assert (found["colour"]["name"], found["colour"]["numeric"]) == ("RIN", True)
    assert len(json.dumps(found, allow_nan=False)) < 25_000


def test_sizes_are_those_planted():
    rng, labels = np.random.default_rng(0), np.repeat([0, 1], 200)
    values = 0.7**0.5 * rng.normal(size=(500, 400)) + 0.3**0.5 * rng.choice([-1, 1], 400) * labels
    found = describe(values, labels, pd.DataFrame(index=range(400)))
    assert [*found["coupling"], found["difference"]] == pytest.approx([0, 0.3, 0.3], abs=0.02)
    assert found["axes"][0]["variance"] == pytest.approx([0, 0.3], abs=0.02)


def test_alike_groups_get_no_story():
    found = [describe(*study(60, seed)[:3]) for seed in range(20)]
    assert sum(one["pvalue"] <= 0.05 for one in found) <= 3
    assert sum(one["colour"] is not None for one in found) <= 1
    (line,) = sentences(max(found, key=lambda one: one["pvalue"]), ["a", "b"])
    assert "do not clearly differ" in line


def test_too_little_to_describe():
    values, labels, table, _ = study()
    assert describe(values[:10], labels, table) is None
    assert describe(values[:, :6], labels[:6], table[:6]) is None
    assert describe(0 * values, labels, table) is None
