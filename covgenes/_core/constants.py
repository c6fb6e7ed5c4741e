"""The limits, and the defaults that are no settings."""

N_RESAMPLES = 9_999  # the cap on permutations for one test, outside a screen
STOP_AFTER = 20  # exceedances
SMALL_GROUP = 10
LEANING = 0.1  # the share of a group's values that were filled, from which a result is said to lean on them
LARGEST_LOG = 30  # no intensity or count reaches 2^30
FLOPS_PER_SECOND = 5e10  # of one core, roughly; every forecast of time counts its work in these

MAX_SAMPLES = 5_000
MAX_GROUPS = 20
MAX_FEATURES = 100_000
MAX_TABLE_SIDE = 1_000_000  # rows or columns of a matrix in a text file
MAX_SETS = 500_000
MAX_CELLS = 200_000_000  # samples x features
