"""A Drawing as a Matplotlib figure, and that figure as PDF and as SVG."""
