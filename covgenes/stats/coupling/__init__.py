"""Coupling: does a set's mean correlation differ, or a feature's correlation with its partners?"""

from covgenes._moves import old_attributes

__getattr__ = old_attributes(__name__)
