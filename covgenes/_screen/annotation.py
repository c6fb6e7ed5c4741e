"""The annotated sets that name a contrast's modules."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from covgenes._core import shipped
from covgenes._modules import naming
from covgenes._modules.naming import Standard
from covgenes._prepare.matching import Matcher
from covgenes._prepare.matrix import gene_names
from covgenes._prepare.set_readings import settle
from covgenes.collection import Collection, GeneSet
from covgenes.errors import collect_warnings
from covgenes.io import read_collections

_HUBS_IN_A_NAME = 3
_VAGUE = 1_500  # members; a larger term, such as "cytoplasm", says nothing
# Reactome's diseases list the host's ordinary machinery, so as names they mislead.
_OF_DISEASE = re.compile(r"(?i)infect|disease|influenza|leishmania|SARS|\bHIV|\bHCMV")
# A cell type explains the processes of its markers, and lists few of them. An arm must hold most of a module.
_STANDARDS = {shipped.CELL_TYPES: Standard(0.2, 2), shipped.ARMS: Standard(0.6)}


class Annotated(NamedTuple):
    gene_set: GeneSet
    columns: np.ndarray
    standard: Standard


def names_of(
    prepared: AnnData, modules: list[np.ndarray], collections: Sequence[Collection], ignore_case: bool
) -> pd.DataFrame:
    """Name modules, whose hubs come first, by the user's `collections` and the built-in ones."""
    matcher, given = Matcher(prepared, ignore_case), [each for each in collections if not each.is_of_modules]
    with collect_warnings():  # the step that tests the given sets says all this
        readable = settle(matcher, given)
    terms = [term for collection in readable for term in annotated(matcher, collection)]  # the user's win a tie
    terms += annotated(matcher, *(built_in(name) for name in shipped.NAMES if name not in {c.name for c in given}))
    columns, standards = [term.columns for term in terms], [term.standard for term in terms]
    enriched = naming.enrichments(modules, columns, prepared.n_vars, standards).to_dict("index")
    shown, rows = gene_names(prepared.var).to_numpy(), []
    for number, members in enumerate(modules):
        rows.append({"set_name": (hubs := ", ".join(shown[members[:_HUBS_IN_A_NAME]]))})
        if best := enriched.get(number):
            term = terms[best["place"]].gene_set
            rows[-1] = {"set_name": f"{term.name or term.id} ({hubs})", "named_after": term.id}
            rows[-1] |= {"named_share": best["shares"] / len(members), "named_qvalue": best["qvalue"]}
    return pd.DataFrame(rows)


def annotated(matcher: Matcher, *collections: Collection) -> list[Annotated]:
    """Match the sets that could name something. The collections have one kind of id."""
    terms = []
    for collection in collections:
        is_arm = collection.name == shipped.ARMS
        sets = [each for each in collection.sets if is_arm or len(each.members) <= _VAGUE]
        sets = [each for each in sets if collection.name != "reactome" or not _OF_DISEASE.search(each.name)]
        # Each collection has an equal part of the level, so that GO's thousands of terms do not drown a short one.
        standard = _STANDARDS.get(collection.name, Standard())._replace(n_tried=len(shipped.NAMES) * len(sets))
        terms += [(each, standard, is_arm) for each in sets]
    if not terms:
        return []
    matched = matcher.match([each for each, _, _ in terms])
    has_arms = not matched.is_by_orthologues  # another species has its genes on other arms
    return [
        Annotated(each, columns, standard)
        for (each, standard, is_arm), columns in zip(terms, matched.columns, strict=True)
        if has_arms or not is_arm
    ]


@cache
def built_in(name: str) -> Collection:
    return read_collections(str(shipped.find(name)))[0]
