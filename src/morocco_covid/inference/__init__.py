"""Estimate parameters from counts, and ask how much the answer depends on the inputs."""

from .fitting import Fit, Free, fit, fit_each
from .regression import Exponential, fit_exponential
from .sensitivity import latin_hypercube, prcc

__all__ = ["Exponential", "Fit", "Free", "fit", "fit_each", "fit_exponential", "latin_hypercube", "prcc"]
