"""Printed numbers and conclusions, the readings tried on them, and the verdicts."""

from .book import Ledger
from .claims import Claim, Value, load_claims
from .conclusions import every
from .readings import Fitted, FromPaper, Reading
from .rounding import roundings
from .rows import COLUMNS, read_ledger, rounded
from .verdicts import OTHER_DATA, RERUN, VERDICTS
from .words import number, show, spoken

__all__ = [
    "COLUMNS",
    "OTHER_DATA",
    "RERUN",
    "VERDICTS",
    "Claim",
    "Fitted",
    "FromPaper",
    "Ledger",
    "Reading",
    "Value",
    "every",
    "load_claims",
    "number",
    "read_ledger",
    "rounded",
    "roundings",
    "show",
    "spoken",
]
