"""Every result table and its columns, in order. The files, the workbook, the report and the manual all read this."""

from dataclasses import dataclass, replace

TEXT, COUNT, NUMBER, FLAG, FLAG_OR_EMPTY = "object", "int64", "float64", "bool", "boolean"
COUNT_OR_EMPTY = "Int64"
SCORES = "scores"  # a contrast's table of samples by sets, which has a file of its own
SET_KEY = ["contrast", "collection", "set_id"]


@dataclass(frozen=True)
class Column:
    """A name that ends in `*` stands for a column for each group, and `{group}` in its meaning for that group."""

    type: str
    meaning: str
    is_optional: bool = False  # present only if some method of the run fills it
    on_page: bool = False  # the report's table holds it, and its download
    heading: str = ""  # that table shows it under this


@dataclass(frozen=True)
class Table:
    one_row_for: str
    summary: str
    columns: dict[str, Column]
    since_format: int = 1
    is_optional: bool = False  # only some runs give it rows, and the workbook leaves it out of the others

    @property
    def types(self) -> dict[str, str]:
        """Return the types of the columns that have fixed names."""
        return {name: column.type for name, column in self.columns.items() if not name.endswith("*")}

    def declared_as(self, name: str) -> str | None:
        """The key of `columns` that a real column goes by."""
        stars = (key for key in self.columns if key.endswith("*") and name.startswith(key[:-1]))
        return name if name in self.columns else next(stars, None)

    def meaning(self, name: str) -> str | None:
        key = self.declared_as(name)
        return key and self.columns[key].meaning.replace("{group}", name[len(key) - 1 :])


def _on_page(type: str, meaning: str, heading: str = "") -> Column:
    return Column(type, meaning, on_page=True, heading=heading)


def _of_method(type: str, meaning: str) -> Column:
    return Column(type, meaning, is_optional=True)


def _of_coupling(type: str, meaning: str, heading: str = "") -> Column:
    return Column(type, meaning, is_optional=True, on_page=True, heading=heading)


_CONTRAST = {"contrast": _on_page(TEXT, "The comparison's name.", "Contrast")}
_COLLECTION = _CONTRAST | {"collection": _on_page(TEXT, "The collection that the set is in.", "Collection")}
_SET = _COLLECTION | {"set_id": _on_page(TEXT, "The set's id.")}
_METHOD = {"method": _on_page(TEXT, "The test.", "Method")}
_RANK = {"rank": Column(COUNT, "The place within the set, strongest first.")}
_FEATURE = {
    "feature": Column(TEXT, "The id of a gene or probe in the matrix."),
    "symbol": Column(TEXT, "The feature's gene symbol."),
}
_GROUPS = {
    "group_1": Column(
        TEXT,
        "The first of the two groups described. With three or more groups, these are the two furthest apart. "
        "For a trait, it is the lowest third.",
    ),
    "group_2": Column(TEXT, "The second of the two groups described. For a trait, it is the highest third."),
}
_DIFFERENCE = {
    "standardized_difference": Column(
        NUMBER, "The pair's covariance in `group_2` less that in `group_1`, over its standard error."
    )
}
_CORRELATIONS = {"correlation_*": Column(NUMBER, "The pair's correlation in the group {group}.")}

GENE_SETS = Table(
    "contrast, collection, set and method",
    "The tests and the descriptions of the hits, most significant first.",
    _SET
    | {
        "set_name": _on_page(TEXT, "The set's name.", "Gene set"),
        "n_features": _on_page(COUNT, "The set's genes or probes that passed the filter.", "Features"),
    }
    | _METHOD
    | {
        "status": _on_page(TEXT, "`ok`, or why the set was not tested. Only `ok` rows are adjusted."),
        "statistic": Column(NUMBER, "The method's statistic. Larger speaks for a difference."),
        "pvalue": _on_page(NUMBER, "The p-value for equal covariance, before adjustment. It is never 0.", "p"),
        "qvalue": _on_page(
            NUMBER, "`pvalue` adjusted by Benjamini-Hochberg, within the contrast, collection and method.", "q"
        ),
        "pvalue_asymptotic": Column(
            NUMBER,
            "The p-value from the paper's own formula, which can be far too small. It is empty when subjects have "
            "several samples.",
        ),
        "n_permutations": Column(COUNT, "The permutations that `pvalue` rests on."),
        "pvalue_error": Column(NUMBER, "The Monte Carlo standard error of `pvalue`."),
        "pvalue_is_bound": _on_page(
            FLAG, "No permutation was as extreme as the data, so the true p-value may be far smaller."
        ),
    }
    | _GROUPS
    | {
        "effect_size": _on_page(
            NUMBER,
            "The root mean square difference of the covariances, with features scaled to unit pooled variance and "
            "sampling noise subtracted. It does not grow with the set's size or the data's units.",
            "Effect size",
        ),
        "variance_share": Column(
            NUMBER, "The part of the difference that is in variances. With `few pairs`, it speaks of those pairs."
        ),
        "correlation_share": Column(
            NUMBER, "The rest: what is left once each group's features are scaled to unit variance."
        ),
        "more_variable": Column(TEXT, "The group with the largest mean variance."),
        "variance_ratio": Column(NUMBER, "The largest mean variance of a group over the smallest."),
        "top_pairs_share": Column(NUMBER, "The top five pairs' share of the evidence above chance."),
        "pattern": Column(TEXT, "`few pairs` when `top_pairs_share` is a half or more, and otherwise `many pairs`."),
        "influential_sample": Column(TEXT, "The sample, subject or donor whose removal lowers the statistic most."),
        "statistic_without": Column(NUMBER, "The statistic without `influential_sample`."),
        "pvalue_without": Column(
            NUMBER,
            "The p-value without `influential_sample`, from up to 511 permutations. With 200 samples or more, it is "
            "approximated for sets past the first 100 hits, and for those of over 500 features.",
        ),
        "hangs_on_one_sample": _on_page(FLAG_OR_EMPTY, "Removing that sample takes p from 0.05 or less to above it."),
        "random_percentile": Column(
            NUMBER,
            "The statistic's percentile among 100 random sets of about its size. It does not show that a set is "
            "special: hits are picked for large statistics, so nearly all are at 100. Use `specific_qvalue` for that.",
        ),
        "representative": Column(
            TEXT,
            "The most significant described set with which this one shares over half of the features of each. "
            "It is often the set itself.",
        ),
        "screen_fired": _of_method(FLAG_OR_EMPTY, "For `zheng`: whether its screen for one large difference fired."),
        "screen_group_1": _of_method(TEXT, "For `zheng`: the first group of that difference."),
        "screen_group_2": _of_method(TEXT, "For `zheng`: the second group of that difference."),
        "screen_feature_1": _of_method(TEXT, "For `zheng`: the first feature of that difference."),
        "screen_feature_2": _of_method(TEXT, "For `zheng`: the second feature of that difference."),
        "scale_factor": _of_method(
            NUMBER, "For `proportionality`: the first group's total variance over the second's."
        ),
        "specific_pvalue": _on_page(
            NUMBER,
            "The p-value for a change no larger than in the rest of the genome. It is empty if that test could not "
            "run, and the run then says why.",
        ),
        "specific_qvalue": _on_page(
            NUMBER,
            "`specific_pvalue` adjusted by Benjamini-Hochberg, within the contrast and collection.",
            "Specific q",
        ),
        "specific_change": _on_page(
            TEXT, "Whether the set's coupling is `gained`, `lost` or `rewired` in `specific_group`."
        ),
        "specific_group": _on_page(TEXT, "The group that `specific_change` speaks of."),
        "specific_part": Column(
            TEXT, "Which part of the set-specific test found the set: `local`, `stands out` or `both`."
        ),
        "specific_representative": Column(TEXT, "As `representative`, among the hits of the set-specific test."),
        "pvalue_is_estimate": _on_page(
            FLAG, "`pvalue` is too small to count cheaply, and comes from a curve fitted to the permutations."
        ),
        "influential_gene": _on_page(
            TEXT,
            "The gene that leads the set; all its probes count as that gene. Of the three genes with the largest "
            "shares of the top pairs, it is the one whose removal lowers the statistic most.",
        ),
        "influential_gene_share": Column(
            NUMBER, "The share of the top ten pairs' squared differences that `influential_gene` has a part in."
        ),
        "pvalue_without_gene": Column(NUMBER, "The p-value without `influential_gene`, made as `pvalue_without` is."),
        "hangs_on_one_gene": _on_page(
            FLAG_OR_EMPTY,
            "Removing that gene takes p from 0.05 or less to above it. Such a hit tells you about the gene, and "
            "little about the set's name.",
        ),
        "filled_share": Column(NUMBER, "The share of the set's values that were missing, and were filled in."),
        "leans_on_filled": _on_page(
            FLAG_OR_EMPTY,
            "The set's features, or those of its top pairs, lack on average a tenth or more of a group's values. "
            "Check such a hit with a lower `max_missing`.",
        ),
        "mean_shift": _on_page(
            NUMBER,
            "How far the set's genes differ in mean: the root mean square of their differences, in standard "
            "deviations within groups, with sampling noise subtracted.",
            "Mean shift",
        ),
        "mean_shift_percentile": Column(NUMBER, "The percentile of `mean_shift` among random sets of the same size."),
        "coupling_difference": _of_coupling(
            NUMBER,
            "For `coupling`: the value of `mean_correlation_*` in `coupling_group` less that in `coupling_reference`.",
        ),
        "coupling_low": _of_coupling(NUMBER, "The lower end of that difference's 95% interval."),
        "coupling_high": _of_coupling(NUMBER, "The upper end of that difference's 95% interval."),
        "coupling_change": _of_coupling(TEXT, "Whether coupling is `gained` or `lost` in `coupling_group`."),
        "coupling_group": _of_coupling(TEXT, "The second of the two groups that differ most surely."),
        "coupling_reference": _of_method(TEXT, "The first of those two groups."),
        "mean_correlation_*": Column(
            NUMBER,
            "For `coupling`: the members' mean correlation in the group {group}. It reads high, in all groups alike, "
            "for a module that was found in the same samples. With `cells_by` it is no correlation, but the mean "
            "covariance of the genes' relative rates, and can pass 1.",
        ),
        "follows": _of_method(
            TEXT,
            "For a hit of `coupling`: the columns of the sample table, and the genome-wide principal component, "
            "that the set's genes rise and fall with.",
        ),
        "floored_share": _of_method(
            NUMBER,
            "For a module that is a hit: the share of the set's values that tie at their feature's lowest, in the "
            "group where most do.",
        ),
        "switched_off_share": Column(
            NUMBER,
            "With `counts`, the share of the set's genes that have hardly any reads in one group. They cannot be "
            "correlated there, so such a hit is first of all a change in mean.",
        ),
        "spread_ratio": _of_coupling(
            NUMBER,
            "How many times as much the set's score varies in `spread_group` as in `spread_reference`, beyond its "
            "genes' own noise.",
            "Spread ratio",
        ),
        "spread_low": _of_coupling(NUMBER, "The lower end of that ratio's 95% interval."),
        "spread_high": _of_coupling(NUMBER, "The upper end of that ratio's 95% interval."),
        "spread_pvalue": _of_coupling(
            NUMBER, "The p-value for equal spread. With `cells_by` it is `pvalue` again, as the two are one test there."
        ),
        "spread_qvalue": _of_coupling(
            NUMBER, "`spread_pvalue` adjusted by Benjamini-Hochberg, within the contrast and collection.", "Spread q"
        ),
        "spread_group": _of_coupling(TEXT, "The second of the two groups whose spreads differ most surely."),
        "spread_reference": _of_coupling(TEXT, "The first of those two groups."),
        "noise_ratio": _of_method(
            NUMBER, "How many times as far the genes lie from the score, between the same groups."
        ),
        "density_z": _of_method(
            NUMBER,
            "The genes' mean absolute correlation, in standard deviations above that of random sets. For a module "
            "from another study, over 10 says that it is clearly there in this one, and under 2 that it is not.",
        ),
        "finding": _on_page(COUNT_OR_EMPTY, "The number of the finding that the set belongs to, if any."),
        "kind": _on_page(TEXT, "For a set of a finding, the kind of its own change, as in `findings.tsv`."),
    },
)
SUMMARY = Table(
    "contrast, collection and method",
    "How many sets were given, tested and significant.",
    _COLLECTION
    | _METHOD
    | {
        "n_sets": Column(COUNT, "The sets given."),
        "n_tested": Column(COUNT, "The sets tested."),
        "n_significant_unadjusted": Column(COUNT, "The sets whose p-value is `level` or less."),
        "n_significant": Column(COUNT, "The sets whose q-value is `level` or less."),
        "level": Column(NUMBER, "The false discovery rate of the run."),
    },
)
SET_SIZES = Table(
    "contrast and collection",
    "The count and quartiles of the tested sets' sizes.",
    _COLLECTION
    | {
        "n_sets": Column(COUNT, "The sets tested."),
        "min": Column(NUMBER, "The features in the smallest tested set."),
        "q1": Column(NUMBER, "The lower quartile of the sizes."),
        "median": Column(NUMBER, "The median size."),
        "q3": Column(NUMBER, "The upper quartile of the sizes."),
        "max": Column(NUMBER, "The features in the largest tested set."),
    },
)
FEATURES = Table(
    "contrast and feature",
    "Whether each feature was kept, or why it was dropped.",
    _CONTRAST
    | _FEATURE
    | {
        "genes": Column(TEXT, "The genes that the feature stands for."),
        "status": Column(
            TEXT,
            "`kept`, or the first reason for dropping it: `summary_row`, `missing_values`, `low_count`, `constant`, "
            "`at_floor`, `low_intensity`, `low_iqr`, `low_cv`, `high_cv` or `collapsed`.",
        ),
        "filled_share": Column(NUMBER, "The share of a kept feature's values that were missing, and were filled in."),
        "missing_share": Column(
            NUMBER, "The largest share of one group's values that it lacks. This is what `max_missing` limits."
        ),
        "low_counts": Column(
            TEXT,
            "For a gene with far fewer reads in one group: `thinned` if the tests saw it thinned to match in the "
            "others, or `switched_off` if it has hardly any reads there.",
        ),
    },
)
DRIVERS = Table(
    "described set and top pair",
    "The ten pairs of features that differ most in each described set.",
    _SET
    | _RANK
    | {
        "feature_1": Column(TEXT, "The pair's first feature. A feature paired with itself is a variance."),
        "feature_2": Column(TEXT, "The pair's second feature."),
        "symbol_1": Column(TEXT, "The gene symbol of `feature_1`."),
        "symbol_2": Column(TEXT, "The gene symbol of `feature_2`."),
    }
    | _DIFFERENCE
    | _GROUPS
    | _CORRELATIONS,
)
SPECIFIC_DRIVERS = replace(
    DRIVERS,
    one_row_for="set-specific hit and top pair",
    summary="The pairs whose correlation changed most, as the set-specific test saw them.",
    columns=DRIVERS.columns
    | {
        "standardized_difference": Column(
            NUMBER, "The pair's correlation in `group_2` less that in `group_1`, over its standard error."
        ),
        "correlation_*": Column(NUMBER, "The pair's correlation in the group {group}, as that test saw it."),
    },
    since_format=2,
)
GENE_SHARES = Table(
    "described set and feature",
    "Each feature's share of a described set's difference.",
    _SET | _RANK | _FEATURE | {"share": Column(NUMBER, "Its share of the set's squared difference in covariance.")},
)
GENES = Table(
    "contrast and gene that drives a hit",
    "The genes behind the hits, counted once across overlapping sets, strongest first.",
    _CONTRAST
    | _FEATURE
    | {
        "n_sets": Column(COUNT, "The hits that have this feature in one of their top ten pairs."),
        "n_distinct_sets": Column(COUNT, "The same, with hits that have one representative counted once."),
        "n_specific_sets": Column(COUNT, "Of `n_sets`, the hits of the set-specific test."),
        "n_sets_led": Column(COUNT, "Of `n_sets`, the hits whose strongest pair has this feature."),
        "n_partners": Column(COUNT, "The other features that it is paired with."),
        "strength": Column(
            NUMBER, "The sum of its pairs' squared standardized differences; of set-specific hits alone if it has any."
        ),
        "partners": Column(TEXT, "Its partners' symbols, strongest first; at most 20."),
        "best_set_id": Column(TEXT, "The id of the best hit that it drives."),
        "best_set_name": Column(TEXT, "The name of that hit."),
        "partner": Column(TEXT, "Its strongest partner, which the next columns speak of. Itself, for a variance."),
        "partner_symbol": Column(TEXT, "That partner's gene symbol."),
        "change": Column(
            TEXT,
            "The correlation in `group_2` against `group_1`: `gained`, `lost` or `reversed`. It is `variance` for a "
            "feature with itself, and where the correlation hardly moved.",
        ),
    }
    | _DIFFERENCE
    | _GROUPS
    | {"seen_as": Column(TEXT, "`plain`, or `local` where the correlations are without the genome-wide axes.")}
    | _CORRELATIONS,
    since_format=2,
)

MODULES = Table(
    "contrast, module and member",
    "The modules that were found in the data, largest first. It has no rows unless the run was asked for `modules`.",
    _CONTRAST
    | {"set_id": Column(TEXT, "The module's id. It is a digest of its genes, so no other module has it.")}
    | _FEATURE
    | {
        "sign": Column(COUNT, "1 for a member that rises with most of the module, and -1 for one that falls."),
        "tie": Column(
            NUMBER,
            "The size of the member's correlation with the rest of the module, over all groups, as the search saw it.",
        ),
        "rank": Column(COUNT, "The member's place by `tie`. The first are the hub genes."),
        "gene": Column(TEXT, "What `modules.gmt` calls the member."),
        "set_name": Column(TEXT, "The set that the module is enriched for, if any, and its three hub genes."),
        "named_after": Column(TEXT, "The id of that built-in or given set."),
        "named_share": Column(NUMBER, "The share of the module's members that are in that set."),
        "named_qvalue": Column(NUMBER, "That enrichment's p-value, corrected for all sets and modules."),
        "family": Column(TEXT, "The largest module that holds over half of this one. It is often the module itself."),
        "found_in": Column(
            TEXT, "The contrast in whose samples it was found, which matters where they share one list."
        ),
    },
    since_format=3,
    is_optional=True,
)
GENE_TESTS = Table(
    "contrast and feature",
    "Whether each feature's correlation with its partners differs, most significant first. It has no rows unless the "
    "run was asked for `modules`.",
    _CONTRAST
    | _FEATURE
    | {
        "pvalue": Column(NUMBER, "The p-value for equal correlation. It is empty for a feature with no partners."),
        "qvalue": Column(NUMBER, "`pvalue` adjusted by Benjamini-Hochberg, within the contrast."),
        "partners": Column(TEXT, "The 20 features most correlated with it over all groups, closest first."),
        "difference": Column(NUMBER, "Its correlation with their weighted sum in `group_2`, less that in `group_1`."),
        "low": Column(NUMBER, "The lower end of the difference's 95% interval."),
        "high": Column(NUMBER, "The upper end of the difference's 95% interval."),
        "group_1": Column(TEXT, "The first of the two groups that differ most surely."),
        "group_2": Column(TEXT, "The second of those two groups."),
        "statistic": Column(NUMBER, "The size of Welch's t."),
        "module": Column(TEXT, "The largest module that the feature is in, if any."),
        "leans_on_filled": Column(
            FLAG, "The feature, or its partners on average, lacked a tenth or more of a group's values."
        ),
        "switched_off_share": Column(
            NUMBER, "1 if the gene has hardly any reads in one group, and otherwise the share of its partners that do."
        ),
    },
    since_format=3,
    is_optional=True,
)

_FINDING = _CONTRAST | {"finding": Column(COUNT, "The finding's number in its contrast, from 1.")}
FINDINGS = Table(
    "contrast and finding",
    "What changed: the hits that tell one story are merged, and the surest comes first. Start here.",
    _FINDING
    | {
        "name": Column(TEXT, "What the finding is called. `the whole genome` holds the hits that do not stand out."),
        "set_id": Column(TEXT, "The surest of its sets, which the other columns speak of."),
        "n_sets": Column(COUNT, "The sets that were merged into it. `finding` in `gene_sets.tsv` says which."),
        "pvalue": Column(NUMBER, "That set's p-value, joined over all its tests by Simes' rule."),
        "qvalue": Column(NUMBER, "`pvalue` adjusted by Benjamini-Hochberg, over all the contrast's sets."),
        "kind": Column(
            TEXT,
            "The genes' shared programme is `more variable` or `less variable` in `group`; or the genes are `noisier` "
            "or `quieter` around it; or their pattern is `rewired`.",
        ),
        "explained_by": Column(
            TEXT, "What takes away 30% of the change or more, with its share. It is a description, and no test."
        ),
        "group": Column(TEXT, "The group that `kind` speaks of."),
        "reference": Column(TEXT, "The group that it is compared with."),
        "spread_ratio": Column(
            NUMBER,
            "How many times as much the score varies in `group`. For a listed set it is of the genes that change "
            "most, and so overstates. For the whole genome it is the typical module's.",
        ),
        "subgroup": Column(TEXT, "The minority of samples that carries the change, if one does."),
        "collection": Column(TEXT, "The collection of `set_id`."),
        "across_levels": _of_method(TEXT, "With `split_by`, the set's `verdict` in `interactions.tsv`."),
    },
    since_format=4,
)
EXPLANATIONS = Table(
    "finding and possible cause",
    "How much of each finding's change goes when something else is taken out. These describe, and are not tests.",
    _FINDING
    | {
        "source": Column(TEXT, "`column` of the sample table, `cell type`, `mean shift` or `extreme samples`."),
        "name": Column(TEXT, "What was taken out."),
        "share": Column(NUMBER, "The share of the change that goes, from 0 to 1."),
        "is_followed": Column(FLAG, "False for a column or cell type that the score follows no more than by chance."),
    },
    since_format=4,
    is_optional=True,
)
SUBGROUPS = Table(
    "finding and sample of its subgroup",
    "The samples that carry a finding, where a minority does.",
    _FINDING
    | {
        "sample": Column(TEXT, "The id of the sample or cell."),
        "group": Column(TEXT, "Its group."),
        "score": Column(NUMBER, "Its score."),
    },
    since_format=4,
    is_optional=True,
)
TIES = Table(
    "set that has a score, and member",
    "Each gene's tie to its module in each group, which WGCNA calls kME. Hubs come first.",
    _SET
    | _FEATURE
    | {
        "sign": Column(COUNT, "1 for a member that rises with the score, and -1 for one that falls."),
        "is_stable": Column(FLAG, "Its tie clears the bar for joining a module by two standard errors."),
        "tie_*": Column(NUMBER, "Its correlation in the group {group} with the other members' score, after its sign."),
    },
    since_format=4,
    is_optional=True,
)
ASSOCIATIONS = Table(
    "contrast, set that has a score, and column of the sample table",
    "How each score goes with each phenotype, surest first: WGCNA's module-trait table.",
    _CONTRAST
    | {
        "set_id": Column(TEXT, "The set's id."),
        "column": Column(TEXT, "The column. All but `group_by` are fitted within the groups."),
        "pvalue": Column(NUMBER, "From an F test on the scores' ranks, with subjects as the replicates."),
        "qvalue": Column(NUMBER, "`pvalue` adjusted by Benjamini-Hochberg, within the contrast."),
        "explained": Column(NUMBER, "The share of the score's variance that the column explains, beyond chance."),
        "correlation": Column(NUMBER, "The score's correlation with a number, or with the second of two levels."),
        "rises_with": Column(TEXT, "That second level."),
        "n_units": Column(COUNT, "The samples, or the subjects' means, that were fitted."),
    },
    since_format=4,
    is_optional=True,
)
INTERACTIONS = Table(
    "split contrast and set that `coupling` tested in two levels",
    "Whether a set's change differs between the levels of `split_by`, surest first.",
    {
        "contrast": Column(TEXT, "The name of the contrast that was split."),
        "split_by": Column(TEXT, "The column that it was split by."),
        "collection": Column(TEXT, "The collection that the set is in."),
        "set_id": Column(TEXT, "The set's id."),
        "set_name": Column(TEXT, "The set's name."),
        "pvalue": Column(NUMBER, "The p-value for the same change in every level."),
        "qvalue": Column(NUMBER, "`pvalue` adjusted by Benjamini-Hochberg, within the split contrast."),
        "verdict": Column(
            TEXT,
            "`differs` if `qvalue` is significant. `shared` if `pvalue` is above 0.05, and two levels each show the "
            "change, the same way, at 0.05. Otherwise `undecided`.",
        ),
        "n_levels": Column(COUNT, "The levels in which the set was tested."),
        "measure": Column(TEXT, "`coupling` or `spread`: the one that differs most surely."),
        "level_1": Column(TEXT, "The first of the two levels that differ most surely."),
        "level_2": Column(TEXT, "The second of those levels."),
        "effect_1": Column(NUMBER, "The change in `level_1`, on the test's scale: a log ratio, or a difference of z."),
        "effect_2": Column(NUMBER, "The change in `level_2`."),
    },
    since_format=4,
    is_optional=True,
)

# By the names of their files and of the fields of `Results`, in the order of the workbook's sheets.
TABLES = {
    "gene_sets": GENE_SETS,
    "genes": GENES,
    "modules": MODULES,
    "gene_tests": GENE_TESTS,
    "drivers": DRIVERS,
    "specific_drivers": SPECIFIC_DRIVERS,
    "gene_shares": GENE_SHARES,
    "summary": SUMMARY,
    "set_sizes": SET_SIZES,
    "features": FEATURES,
    "findings": FINDINGS,
    "explanations": EXPLANATIONS,
    "subgroups": SUBGROUPS,
    "ties": TIES,
    "associations": ASSOCIATIONS,
    "interactions": INTERACTIONS,
}
