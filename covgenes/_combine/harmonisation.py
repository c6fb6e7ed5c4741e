"""Decide which contrasts, groups and collections of different studies are the same."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from covgenes._combine.result_tables import GROUP_COLUMNS
from covgenes._combine.study import Study
from covgenes._core.design import THIRDS
from covgenes.errors import InputError, examples, nearest, warn

Item = tuple[str, str]  # a study's name, and its name for a contrast or a collection


def line_up(studies: Sequence[Study], rename: Mapping[str, str]) -> dict[str, list[Study]]:
    """Return the studies of each contrast that two or more share, with the same names for the same things."""
    studies = _same_collections(_same_spelling(_as_asked(studies, rename)))
    by_item = {(study.name, study.contrast): study for study in studies}
    lined_up: dict[str, list[Study]] = {}
    for item, contrast in _match(by_item, lambda one, other: _is_alike(by_item[one], by_item[other])).items():
        lined_up.setdefault(contrast, []).append(by_item[item])
    alone = [own[0] for own in lined_up.values() if len(own) == 1]
    lined_up = {contrast: own for contrast, own in lined_up.items() if len(own) > 1}
    used = {study.name for own in lined_up.values() for study in own}
    if strays := [study for study in alone if study.name not in used]:
        other = next(study for study in studies if study.name != strays[0].name)
        raise InputError(
            f"The contrasts cannot be lined up: {strays[0].name} shares none with another study.{_listed(studies)}\n"
            "Contrasts line up when they have the same name, or the same groups. Give them one name in each run's "
            f"config (name, under contrasts), or rename them here, as in: {_advice(strays[0], other)}"
        )
    if alone:
        warn(f"These contrasts are left out, as no other study has them: {examples(map(_title, alone))}.", "matching")
    for own in lined_up.values():
        _check_comparable(own)
    return lined_up


def _as_asked(studies: Sequence[Study], rename: Mapping[str, str]) -> list[Study]:
    """A key is a name, or `study:name` for one study's alone."""
    known: set[str] = set()
    renamed = []
    for study in studies:
        names = [[study.contrast], study.groups, list(study.rows["collection"].unique())]
        known |= {prefix + name for own in names for name in own for prefix in ("", f"{study.name}:")}
        contrasts, groups, collections = (
            {name: rename.get(f"{study.name}:{name}", rename.get(name, name)) for name in own} for own in names
        )
        renamed.append(replace(_renamed(study, groups, collections), contrast=contrasts[study.contrast]))
    for old in rename:
        if old not in known:
            raise InputError(f"rename: no study has a contrast, group or collection {old!r}.{nearest(old, known)}")
    for (name, contrast), count in Counter((study.name, study.contrast) for study in renamed).items():
        if count > 1:
            raise InputError(f"rename: two contrasts of {name} would be called {contrast!r}.")
    return renamed


def _renamed(study: Study, groups: Mapping[str, str], collections: Mapping[str, str]) -> Study:
    for what, names in (("groups", groups), ("collections", collections)):
        if len(set(names.values())) < len(names):
            raise InputError(f"rename: two {what} of {study.name} would have one name.")

    def in_table(table: pd.DataFrame) -> pd.DataFrame:
        names = dict.fromkeys(GROUP_COLUMNS, groups) | {"collection": collections}
        return table.assign(
            **{key: table[key].map(new).astype(object) for key, new in names.items() if new and key in table}
        )

    return replace(
        study,
        rows=in_table(study.rows),
        drivers=in_table(study.drivers),
        groups=[groups.get(group, group) for group in study.groups],
        reference=groups.get(study.reference, study.reference) if study.reference else None,
        new_labels={own: groups.get(group, group) for own, group in study.new_labels.items()},
    )


def _same_spelling(studies: Sequence[Study]) -> list[Study]:
    """Normal is normal, unless some study tells the two apart."""
    if any(len({group.casefold() for group in study.groups}) < len(study.groups) for study in studies):
        return list(studies)
    first = {group.casefold(): group for study in reversed(studies) for group in study.groups}
    return [_renamed(study, {group: first[group.casefold()] for group in study.groups}, {}) for study in studies]


def _same_collections(studies: Sequence[Study]) -> list[Study]:
    """A collection is called after its file, so one collection may come under several names."""
    ids = {
        (study.name, str(name)): set(own)
        for study in studies
        for name, own in study.rows.groupby("collection")["set_id"]
    }
    names = _match(ids, lambda one, other: 2 * len(ids[one] & ids[other]) > min(len(ids[one]), len(ids[other])))
    for (study_name, old), new in names.items():
        if old != new:
            warn(
                f"The collection {old!r} of {study_name} is taken to be {new!r}, as most of its set ids are the "
                "same. Check that a set id stands for the same genes in both.",
                "matching",
            )
    return [
        _renamed(study, {}, {old: new for (owner, old), new in names.items() if owner == study.name})
        for study in studies
    ]


def _match(items: Iterable[Item], is_alike: Callable[[Item, Item], bool]) -> dict[Item, str]:
    """A common name for each item. One whose name no other study uses takes that of its only look-alike."""
    names = {item: item[1] for item in items}
    for item in reversed(names):  # so that the earliest study's name wins
        if list(names.values()).count(names[item]) > 1:
            continue
        own = [other for other in names if other[0] == item[0]]
        taken = {names[other] for other in own}
        fits = [other for other in names if names[other] not in taken and is_alike(item, other)]
        counts = Counter(other[0] for other in fits)
        if fits and max(counts.values()) == 1 and sum(is_alike(other, fits[0]) for other in own) == 1:
            names[item] = names[fits[0]]
    return names


def _is_alike(one: Study, other: Study) -> bool:
    """Every trend has the same groups, its thirds, so only a name can tell that two trends are of one trait."""
    return len(one.groups) > 1 and set(one.groups) == set(other.groups) and THIRDS[0] not in one.groups


def _is_at_odds(one: Study, other: Study) -> bool:
    """A table shows only some of its groups, so all that counts against it is a group that the other lacks."""
    ours, theirs = set(one.groups), set(other.groups)
    if one.run and other.run:
        return ours != theirs
    if len(ours) == len(theirs) == 1:  # the two sides of one contrast, perhaps
        return False
    return not (ours <= theirs or theirs <= ours)


def _check_comparable(studies: Sequence[Study]) -> None:
    fullest = max(studies, key=lambda study: len(study.groups))
    if odd := [study for study in studies if _is_at_odds(study, fullest)]:
        # A name that each user chose says that the question is the same. One made from a column's name does not.
        if not all(study.run and study.run.is_named for study in (fullest, *odd)):
            raise InputError(
                f"The contrasts cannot be lined up: they have one name, but different groups.{_listed(studies)}\n"
                f"If the groups mean the same, give them the same names, as in: {_advice(odd[0], fullest)}"
            )
        warn(
            f"The studies name the groups of {fullest.contrast!r} differently, so their directions cannot be "
            f"compared. Give the groups the same names, as in: {_advice(odd[0], fullest)}",
            "matching",
        )
    names = {study.contrast for study in studies}
    if len(names) > 1 and any(set(name.split("_vs_")) != set(fullest.groups) for name in names):
        warn(
            f"These are taken as one contrast, as they have the same groups: {examples(map(_title, studies))}.",
            "matching",
        )
    if len({study.design.of_cells for study in studies if study.design}) > 1:
        warn(
            f"In {fullest.contrast!r}, some studies ask how genes vary among a donor's cells, and others how they "
            "vary among samples. These are different questions, and need not have the same answer.",
            "design",
        )


def _title(study: Study) -> str:
    return f"{study.name}: {study.contrast}"


def _listed(studies: Sequence[Study]) -> str:
    return "".join(
        f"\n  {study.name}: {study.contrast!r}"
        + (f", with the groups {examples(study.groups)}" if study.groups else "")
        for study in studies
    )


def _advice(study: Study, model: Study) -> str:
    """A way to call this study's contrast as the model's is called. Only its user knows whether that is right."""
    ours = [group for group in study.groups if group not in model.groups]
    theirs = [group for group in model.groups if group not in study.groups]
    if ours and len(ours) == len(theirs):
        pairs = dict(zip(ours, theirs, strict=True))
    else:
        pairs = {study.contrast: model.contrast} if study.contrast != model.contrast else {"OLD": "NEW"}
    flags = " ".join(f"--rename {shlex.join(pair)}" for pair in pairs.items())
    return f"{flags} (in Python, rename={pairs}). Check that the names in each pair mean the same."
