"""Four models of Morocco's 2020 COVID-19 epidemic, rebuilt, with every printed number checked."""

from importlib.metadata import version

__version__ = version("morocco-covid")
