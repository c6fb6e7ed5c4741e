"""The whole screen in memory, by the functions that the workflow's rules call."""

import inspect
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any, Literal, TypedDict, Unpack, overload

import pandas as pd

from covgenes._core.cores import available_cores
from covgenes._core.schema import checked, closed, parameters_text, pick, rules_of
from covgenes._core.storable import storable
from covgenes._messages.in_python import in_words_of_screen
from covgenes._pipeline import ContrastRun, gather
from covgenes._prepare.arguments import GeneSets, Study, as_collections, as_study
from covgenes._tables.assembly import joined
from covgenes.errors import InputError, nearest, noting_warnings
from covgenes.results import Results, members_by_set
from covgenes.settings import Analysis, Contrast, Preprocessing, Reporting, Testing
from covgenes.stats.arguments import Rng, check_count, seed_from

_GROUPS = (Contrast, Testing, Reporting)
_SETTINGS = {
    each.name: each for group in _GROUPS for each in fields(group) if each.name not in ("name", "group_by", "seed")
}


class ScreenOptions(TypedDict, total=False):
    """The keyword options of `screen`, which describes them."""

    # generated: screen-options
    samples: pd.DataFrame | None
    layer: str | None
    gene_symbols: str | None
    preprocessing: Preprocessing | None
    max_missing: float | None
    explain: bool
    progress: bool
    threads: int | None
    rng: Rng
    groups: Sequence[str] | None
    select: Mapping[str, Sequence[str]] | None
    covariates: Sequence[str]
    blocks: Sequence[str]
    sum_by: str | None
    subjects: str | None
    cells_by: str | None
    continuous: bool
    subject_pattern: str | None
    categorical: Sequence[str]
    numeric: Sequence[str]
    methods: Sequence[str] | None
    weights: Sequence[float] | None
    calibration: str
    max_permutations: int
    min_size: int
    max_size: int | None
    specific: bool
    ignore_case: bool
    small_pvalues: str
    fdr: float
    # /generated


@overload
def screen(
    adata: Study,
    group_by: str,
    gene_sets: GeneSets = None,
    *,
    full: Literal[False] = False,
    **options: Unpack[ScreenOptions],
) -> pd.DataFrame: ...
@overload
def screen(
    adata: Study, group_by: str, gene_sets: GeneSets = None, *, full: Literal[True], **options: Unpack[ScreenOptions]
) -> Results: ...
def screen(
    adata: Study,
    group_by: str,
    gene_sets: GeneSets = None,
    *,
    samples: pd.DataFrame | None = None,
    layer: str | None = None,
    gene_symbols: str | None = None,
    preprocessing: Preprocessing | None = None,
    max_missing: float | None = None,
    explain: bool = True,
    full: bool = False,
    progress: bool = True,
    threads: int | None = None,
    rng: Rng = None,
    **settings: Any,
) -> pd.DataFrame | Results:
    """Test each gene set for equal covariance between the groups, and adjust by Benjamini-Hochberg.

    Parameters
    ----------
    adata
        An AnnData of samples by features, with phenotypes in `obs`. Set members are matched to ``var["genes"]``
        (tab-joined, as `covgenes.load_study` writes it) if there is such a column, and otherwise to the features'
        ids. Or a DataFrame, which is read as `covgenes.load_study` reads it.
    group_by
        The column of the phenotypes that holds the groups, or the trait.
    gene_sets
        ``"modules"``, to find sets in the data; the built-in ``"go_bp"``, ``"go_cc"``, ``"go_mf"`` or
        ``"chromosomes"``; a file; a mapping of names to members; a DataFrame with the columns ``source`` (the set) and
        ``target`` (the gene), as decoupler gives; or what `covgenes.read_collections` returns. A list may mix these,
        and each collection is adjusted on its own. With None, the whole matrix is tested as one set. A DataFrame's
        ``weight`` is not used, except that a gene of weight 0 is no member.
    samples
        The phenotypes of a DataFrame, with a row for each sample. It is not needed if the DataFrame holds them.
    layer
        Which values of an AnnData to test: ``"X"`` (the default), ``"raw"`` or a layer's name.
    gene_symbols
        The column of ``adata.var`` that set members are matched to, and that the results show as symbols. Common ids
        of human and mouse genes match without it.
    preprocessing
        The transform, filters and collapse rule. By default only constant features and those with missing
        values are dropped.
    max_missing
        The largest share of a group's values that a kept feature may lack; its gaps are filled. It takes the place
        of that field of `preprocessing`.
    explain
        Whether to describe the hits. The warnings are the same either way.
    full
        Whether to return every table of a run, and not only that of the sets.
    progress
        Whether a stage that takes over ten seconds says so, with the time that is left.
    threads
        By default, the cores that this process may use. The result does not depend on it.
    rng
        A seed, which gives the result of the workflow's `seed`, or a `numpy.random.Generator`.
    **settings

    Returns
    -------
    The rows of ``gene_sets.tsv``, most significant first. With `full`, a `covgenes.Results` that has the drivers and
    the other tables too, and in `matrices` the values that `covgenes.plots` takes.

    Examples
    --------
    >>> import numpy as np
    >>> from anndata import AnnData
    >>> values = np.random.default_rng(0).normal(size=(60, 400))
    >>> values[30:, 1:10] += 2 * values[30:, :1]
    >>> adata = AnnData(values, obs={"subtype": ["A"] * 30 + ["B"] * 30})
    >>> sets = {"coupled": adata.var_names[:10], "plain": adata.var_names[10:20]}
    >>> table = screen(adata, "subtype", sets, rng=1)
    >>> list(table["set_id"][table["qvalue"] < 0.05]), list(table["set_id"][table["specific_qvalue"] < 0.05])
    (['coupled'], ['coupled'])
    """
    contrast, testing, fdr = _checked_settings(group_by, settings, rng)
    preprocessing = _checked_preprocessing(preprocessing, max_missing)
    threads = available_cores() if threads is None else threads
    check_count(threads, "threads")

    analysis, stream = Analysis(contrast, preprocessing, testing), sys.stderr if progress else None
    with in_words_of_screen():
        with noting_warnings() as of_inputs:
            study, collections = as_study(adata, samples, contrast, layer, gene_symbols), as_collections(gene_sets)
        run = ContrastRun(analysis, study, collections, of_inputs, fdr, threads, stream, explain)
        plan = run.plan  # its warnings are given before the long wait
    with in_words_of_screen():
        outcome = run.outcome
    if not full:
        return storable(joined([outcome.tables], "gene_sets"))
    config = asdict(preprocessing) | asdict(testing) | {"fdr": fdr, "contrasts": [asdict(contrast)]}
    return replace(
        gather([outcome], config, {}, {}),
        matrices={contrast.name: run.prepared},
        members={contrast.name: members_by_set(plan.task.members, plan.rows)},
    )


def _checked_settings(group_by: str, settings: Mapping[str, Any], rng: Rng) -> tuple[Contrast, Testing, float]:
    for name in settings.keys() - _SETTINGS:
        raise TypeError(f"screen has no option {name!r}.{nearest(name, ScreenOptions.__annotations__)}")
    if not isinstance(group_by, str):
        raise InputError("group_by must be the name of one column of the phenotypes (adata.obs, or samples).")
    values = checked(settings, closed(rules_of(*_GROUPS))) | {"group_by": group_by, "seed": seed_from(rng)}
    return Contrast.of(values), pick(Testing, values), pick(Reporting, values).fdr


def _checked_preprocessing(preprocessing: Preprocessing | None, max_missing: float | None) -> Preprocessing:
    if not isinstance(preprocessing, Preprocessing | None):
        raise InputError("preprocessing must be like covgenes.Preprocessing(transform='counts').")
    preprocessing = preprocessing or Preprocessing()
    return preprocessing if max_missing is None else replace(preprocessing, max_missing=max_missing)


def _spell_out_settings(function: Any) -> None:
    """So that help(), notebooks and the manual show each setting where the source has `**settings`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    for name, declared in _SETTINGS.items():
        default = None if name in ("groups", "select") else declared.default
        kind = declared.type if default is declared.default else declared.type | None  # type: ignore[operator]
        own.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind))
    function.__signature__ = signature.replace(parameters=own)
    text = "    " + (inspect.getdoc(function) or "").replace("\n", "\n    ").replace("\n    \n", "\n\n")
    function.__doc__ = text.replace("    **settings\n", parameters_text(_SETTINGS.values())).lstrip()


_spell_out_settings(screen)
