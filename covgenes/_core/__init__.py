"""What every stage agrees on: the design, the columns, the rules of settings, and where files are."""
