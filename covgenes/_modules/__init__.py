"""Modules: sets of features that move together, found in the data without the labels' help."""
