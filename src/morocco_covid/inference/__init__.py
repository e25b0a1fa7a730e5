"""Estimate parameters from counts, and ask how far the answer can be trusted."""

from .count_model import CountModel, Total
from .fitting import Fit, Free, fit, fit_each
from .landmarks import last_day, peak, peak_day, possible
from .profiles import CUTOFF, profile_limits
from .refits import Bootstrap
from .regression import Exponential, fit_exponential
from .renewal import reproduction_from_counts
from .scoring import last_week_again, misfit, score
from .sensitivity import latin_hypercube, prcc
from .uncertainty import bootstrap

__all__ = [
    "CUTOFF",
    "Bootstrap",
    "CountModel",
    "Exponential",
    "Fit",
    "Free",
    "Total",
    "bootstrap",
    "fit",
    "fit_each",
    "fit_exponential",
    "last_day",
    "last_week_again",
    "latin_hypercube",
    "misfit",
    "peak",
    "peak_day",
    "possible",
    "prcc",
    "profile_limits",
    "reproduction_from_counts",
    "score",
]
