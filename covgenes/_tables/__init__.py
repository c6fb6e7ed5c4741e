"""The result tables of a run, from those of its contrasts."""
