"""The set-specific test: does a set's coupling change more than the rest of the genome's?"""

from covgenes._moves import old_attributes
from covgenes.stats.specific.background import among_random, has_background, random_sets
from covgenes.stats.specific.sets import obstacle, specific_test
from covgenes.stats.specific.ustatistic import tail
from covgenes.stats.specific.views import local_view

__all__ = ["among_random", "has_background", "local_view", "obstacle", "random_sets", "specific_test", "tail"]
__getattr__ = old_attributes(__name__)
