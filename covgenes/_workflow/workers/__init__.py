"""How a job becomes a process: a fork of `covgenes run` with everything loaded, or else a new Python."""
