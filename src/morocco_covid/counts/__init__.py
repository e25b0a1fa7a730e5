"""Reported counts, as one tidy table."""

from .bundled import bundled_counts, regional_counts
from .cells import same_place
from .reader import read_counts
from .series import MEASURES, Counts, likely_start

__all__ = ["MEASURES", "Counts", "bundled_counts", "likely_start", "read_counts", "regional_counts", "same_place"]
