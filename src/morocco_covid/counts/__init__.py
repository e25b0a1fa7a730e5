"""Reported counts, as one tidy table."""

from .bundled import bundled_counts, regional_counts
from .series import MEASURES, Counts

__all__ = ["MEASURES", "Counts", "bundled_counts", "regional_counts"]
