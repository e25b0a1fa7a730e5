"""Four models of Morocco's 2020 COVID-19 epidemic, rebuilt, with every printed number checked.

A name is public if it is in a module's ``__all__``, or is a paper's ``Parameters``, ``baseline``, ``scenarios`` or
``scenario_curves``.
"""

from importlib.metadata import version

__version__ = version("morocco-covid")
