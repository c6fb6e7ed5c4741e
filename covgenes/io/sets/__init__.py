"""Gene sets: a file for each format."""
