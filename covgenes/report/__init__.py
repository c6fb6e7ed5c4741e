"""A run's results as one HTML page, which opens offline and can be mailed."""

from covgenes._moves import old_attributes
from covgenes.report.page import write_report

__all__ = ["write_report"]
__getattr__ = old_attributes(__name__)
