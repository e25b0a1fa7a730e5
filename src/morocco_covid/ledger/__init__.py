"""Printed numbers, the readings tried on them, and the verdicts."""

from .book import COLUMNS, Ledger, read_ledger, rounded
from .claims import Claim, Value, load_claims, number, roundings, show, spoken
from .verdicts import OTHER_DATA, VERDICTS, Reading

__all__ = [
    "COLUMNS",
    "OTHER_DATA",
    "VERDICTS",
    "Claim",
    "Ledger",
    "Reading",
    "Value",
    "load_claims",
    "number",
    "read_ledger",
    "rounded",
    "roundings",
    "show",
    "spoken",
]
