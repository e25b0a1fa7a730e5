"""Notebook parameters: their kinds, their checks, and the counts that they select."""

from .files import read_mapping
from .inputs import Inputs, PaperInputs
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
    whole,
)
from .setup import Setup, notebook_module, prepare

__all__ = [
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
    "prepare",
    "read_mapping",
    "whole",
]
