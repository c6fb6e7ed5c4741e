"""What survives only because a release made it public. Nothing else in the package may use it."""
