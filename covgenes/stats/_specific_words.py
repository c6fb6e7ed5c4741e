"""What a methods paragraph says of `specific`, as it was in the release that ran it."""

from covgenes._core.record import ContrastRecord
from covgenes.stats.method import Words, cite
from covgenes.stats.yu_li_xue import LI_CHEN

RANDOM_SETS = (
    "Efron and Tibshirani (2007). On testing the significance of sets of genes. Annals of Applied Statistics 1, "
    "107-129."
)
_WHITENING = (
    "Efron (2009). Are a set of microarrays independent of each other? Annals of Applied Statistics 3, 922-942.",
    "Allen and Tibshirani (2012). Inference with transposable data: modelling the effects of row and column "
    "correlations. Journal of the Royal Statistical Society B 74.",
)
_TITLE = "the set-specific test"
_LAST_FORMAT_WITH_SIMES = 2


def words(record: ContrastRecord) -> Words:
    compared = (
        f"compared with its own null distribution and with random sets of about its size ({cite(RANDOM_SETS)}), and "
        "the larger p-value was taken"
    )
    if record.design.of_cells:
        sentence = (
            "Among cells, the set-specific test, covgenes' own, asked whether a set's covariances changed more than "
            "those of the rest of the genome. It scored each set by a U-statistic for the distance between the "
            f"donors' covariance matrices (after {cite(LI_CHEN.citation)}). The score was {compared}."
        )
        return Words(_TITLE, [sentence], [RANDOM_SETS, LI_CHEN.citation])
    rule = "a weighted Simes rule" if record.format <= _LAST_FORMAT_WITH_SIMES else "their weighted harmonic mean"
    sentence = (
        "The set-specific test, covgenes' own, asked whether a set's correlations changed more than those of the rest "
        f"of the genome. It scored each set by a studentised U-statistic (after {cite(LI_CHEN.citation)}), both as the "
        f"data were and after whitening the samples over all features ({'; '.join(map(cite, _WHITENING))}). Each score "
        f"was {compared}. The two views' p-values were combined by {rule}."
    )
    return Words(_TITLE, [sentence], [*_WHITENING, RANDOM_SETS, LI_CHEN.citation])
