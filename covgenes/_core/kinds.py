"""The one vocabulary in which a finding says what changed."""

MORE_VARIABLE, LESS_VARIABLE = "more variable", "less variable"  # the programme that the genes share
NOISIER, QUIETER = "noisier", "quieter"  # each gene, around that programme
REWIRED = "rewired"  # the pattern of who moves with whom
WHOLE_GENOME = "the whole genome"  # the name of the finding that holds the hits that do not stand out
SHARED, DIFFERS, UNDECIDED = "shared", "differs", "undecided"  # between the levels of `split_by`
