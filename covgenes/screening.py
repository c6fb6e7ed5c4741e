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
from covgenes._prepare.matrix import take_donors
from covgenes._prepare.selection import with_levels
from covgenes._tables.assembly import joined
from covgenes.errors import InputError, TooLittleData, nearest, noting_warnings, warn
from covgenes.results import Results, members_by_set
from covgenes.settings import Contrast, Preprocessing, Reporting, Testing, comparisons, for_each_column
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
    split_by: str | None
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
    group_by: str | Sequence[str],
    gene_sets: GeneSets = None,
    *,
    full: Literal[False] = False,
    **options: Unpack[ScreenOptions],
) -> pd.DataFrame: ...
@overload
def screen(
    adata: Study,
    group_by: str | Sequence[str],
    gene_sets: GeneSets = None,
    *,
    full: Literal[True],
    **options: Unpack[ScreenOptions],
) -> Results: ...
def screen(
    adata: Study,
    group_by: str | Sequence[str],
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
        The column of the phenotypes that holds the groups, or the trait. A list of columns gives a contrast for each,
        on one list of modules.
    gene_sets
        ``"modules"``, to find sets in the data; the built-in ``"go_bp"``, ``"go_cc"``, ``"go_mf"``, ``"hallmarks"``,
        ``"reactome"``, ``"cell_types"`` or ``"chromosomes"``;
        a file; a mapping of names to members; a DataFrame with the columns ``source`` (the set) and
        ``target`` (the gene), as decoupler gives; or what `covgenes.read_collections` returns. A list may mix these,
        and each collection is adjusted on its own. With None, the whole matrix is tested as one set. A DataFrame's
        ``weight`` is not used, except that a gene of weight 0 is no member.
    samples
        The phenotypes of a DataFrame, with a row for each sample. It is not needed if the DataFrame holds them.
    layer
        Which values of an AnnData to test: ``"X"`` (the default), ``"raw"`` or a layer's name.
    gene_symbols
        The column of ``adata.var`` that set members are matched to, and that the results show as symbols. Common ids
        of human genes and those of six model species match without it.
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
    The rows of ``gene_sets.tsv``, most significant first. With `full`, a `covgenes.Results` that has the findings and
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
    config = _checked_settings(group_by, settings, rng) | asdict(_checked_preprocessing(preprocessing, max_missing))
    threads = available_cores() if threads is None else threads
    check_count(threads, "threads")

    with in_words_of_screen(), noting_warnings() as of_inputs:
        columns = [name for entry in config["contrasts"] for name in Contrast.of(entry).columns]
        study, collections = as_study(adata, samples, columns, layer, gene_symbols), as_collections(gene_sets)
        config["contrasts"] = [with_levels(study, entry) for entry in config["contrasts"]]
        analyses = comparisons(config)
    options = study, collections, of_inputs, config["fdr"], threads, sys.stderr if progress else None, explain
    runs, left_out = _run({analysis.contrast.name: ContrastRun(analysis, *options) for analysis in analyses})
    outcomes = [run.outcome for run in runs.values()]
    if not full:
        return storable(joined([outcome.tables for outcome in outcomes], "gene_sets"))
    for run in runs.values():
        take_donors(run.prepared)
    return replace(
        gather(outcomes, config, left_out, {}),
        matrices={name: run.prepared for name, run in runs.items()},
        members={name: members_by_set(run.plan.task.members, run.plan.rows) for name, run in runs.items()},
    )


def _run(runs: dict[str, ContrastRun]) -> tuple[dict[str, ContrastRun], dict[str, str]]:
    """Take all the contrasts through each stage in turn. Return those that were tested, and why the others were not."""
    left_out: dict[str, str] = {}
    are_several = len(runs) > 1
    for stage in ("prepared", "discovery", "plan", "outcome"):
        for name, run in list(runs.items()):
            if stage == "plan" and run.analysis.family is not None:
                run.family = [other.discovery.tables.get("modules", pd.DataFrame()) for other in runs.values()]
            try:
                with in_words_of_screen(f"Contrast {name!r}: " if are_several else ""):
                    getattr(run, stage)
            except TooLittleData as error:
                if len(runs) == 1:
                    raise
                warn(f"{error} This contrast is left out.", "untested")
                left_out[name] = str(error).removeprefix(f"Contrast {name!r}: ")
                del runs[name]
    return runs, left_out


def _checked_settings(group_by: str | Sequence[str], settings: Mapping[str, Any], rng: Rng) -> dict[str, Any]:
    """Return the settings as a config holds them."""
    for name in settings.keys() - _SETTINGS:
        raise TypeError(f"screen has no option {name!r}.{nearest(name, ScreenOptions.__annotations__)}")
    columns: list[Any] = list(group_by) if isinstance(group_by, list | tuple) else [group_by]
    if not (columns and all(isinstance(column, str) for column in columns)):
        raise InputError(
            "group_by must be the name of one column of the phenotypes (adata.obs, or samples), or a list of them."
        )
    values = checked(settings, closed(rules_of(*_GROUPS))) | {"seed": seed_from(rng)}
    contrasts = [asdict(Contrast.of(entry)) for entry in for_each_column(values, columns)]
    shared = {"shared_modules": len(columns) > 1, "fdr": pick(Reporting, values).fdr, "contrasts": contrasts}
    return asdict(pick(Testing, values)) | shared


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
