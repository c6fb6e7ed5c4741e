"""Expression matrices: a file for each format."""
