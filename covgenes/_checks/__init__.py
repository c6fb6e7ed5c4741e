"""The checks of a study: faults of the data or the design that would mislead the tests."""
