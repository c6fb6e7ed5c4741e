"""What is said of a run's results, for the terminal, the notebook and the page alike."""
