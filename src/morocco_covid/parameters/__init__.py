"""Notebook parameters: their kinds, their checks, and the counts that they select."""

from .files import read_mapping
from .inputs import DAY_ZERO, Inputs, PaperInputs
from .kinds import (
    Amount,
    Day,
    DayNumber,
    Days,
    Delay,
    Number,
    Population,
    Positive,
    Rate,
    Rates,
    Replicates,
    Share,
    Shares,
    Whole,
    or_none,
    whole,
)
from .setup import Setup, notebook_module, prepare

__all__ = [
    "DAY_ZERO",
    "Amount",
    "Day",
    "DayNumber",
    "Days",
    "Delay",
    "Inputs",
    "Number",
    "PaperInputs",
    "Population",
    "Positive",
    "Rate",
    "Rates",
    "Replicates",
    "Setup",
    "Share",
    "Shares",
    "Whole",
    "notebook_module",
    "or_none",
    "prepare",
    "read_mapping",
    "whole",
]
