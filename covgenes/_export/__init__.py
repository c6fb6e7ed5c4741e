"""A run's results as files: the workbook, the network, the figures, and a combination's folder."""
