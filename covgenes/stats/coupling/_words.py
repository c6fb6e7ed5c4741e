"""What a methods paragraph says of `coupling`."""

from covgenes._core.record import ContrastRecord
from covgenes.stats.method import Words, cite

ZOU = "Zou (2007). Toward using confidence intervals to compare correlations. Psychological Methods 12, 399-413."
_OF_SAMPLES = (
    "Coupling was a set's mean signed correlation, after clipping outliers. It was compared between groups on Fisher's "
    "scale by Welch's t, with jackknife variances over the independent units."
)
_OF_CELLS = (
    "Among cells, the method coupling compared no correlation, but each donor's mean signed covariance of the set's "
    "genes, each scaled to unit variance over all donors; for counts, that is a covariance of relative rates. The "
    "groups' means were compared on an inverse hyperbolic sine scale by Welch's t, with jackknife variances over the "
    "donors."
)
_SPREAD = (
    "A set's score was the signed mean of its standardised genes. Its spread was the score's mean absolute deviation "
    "from its median, times the square root of Cronbach's alpha. Log spreads were compared by Welch's t, with "
    "variances from their influence functions."
)
_IN_BLOCKS = "For those tests, samples were weighted so that each block had the same share of every group."
_FIRST_FORMAT_WITH_SPREAD = 4
_ALONG_A_TRAIT = (
    "Along a trait, its lower and upper halves were compared, with weights that grew with the distance in rank from "
    "the middle."
)
_OF_SEVERAL = "With more than two groups, every pair was compared, and the p-values were joined by Simes' rule."


def words(record: ContrastRecord) -> Words:
    design = record.design
    sentences = [_OF_CELLS if design.of_cells else _OF_SAMPLES]
    if record.format >= _FIRST_FORMAT_WITH_SPREAD:
        sentences += [_SPREAD] * (not design.of_cells) + [_IN_BLOCKS] * record.balances_blocks
    sentences += [_ALONG_A_TRAIT] * design.has_trait + [_OF_SEVERAL] * (len(design.sides(record.groups)) > 2)
    title = f"coupling (a change in the mean {design.coupling_measure} of a set's genes; intervals after {cite(ZOU)})"
    return Words(title, sentences, [ZOU])
