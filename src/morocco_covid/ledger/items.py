"""An item is a figure or table, by the name of its file: fig3_1 is a paper's Figure 3.1."""

import re
from collections.abc import Iterable

WORDS = {"fig": "Figure", "table": "Table"}
NUMBERED = re.compile(r"(fig|table)(\d+(?:_\d+)*)")
PLACE = re.compile(r"(fig|table)(?:ure|\.)? ?(\d+(?:\.\d+)*)[a-z]?", re.IGNORECASE)


def is_numbered(item: str) -> bool:
    """Whether an item is one of the paper's own."""
    return bool(NUMBERED.fullmatch(item))


def label(item: str) -> str:
    """What a reader calls an item."""
    if match := NUMBERED.fullmatch(item):
        return f"{WORDS[match[1]]} {match[2].replace('_', '.')}"
    return "Our runs" if item.startswith("curve_") else item[0].upper() + item[1:].replace("_", " ")


def item_at(where: str) -> str:
    """The item at a place in a paper, such as "Table 3". A section has none."""
    match = PLACE.fullmatch(where.strip())
    return match[1].lower() + match[2].replace(".", "_") if match else ""


def in_order(items: Iterable[str]) -> list[str]:
    """Figures and then tables, each by its number."""
    return sorted(items, key=lambda item: re.sub(r"\d+", lambda digits: digits[0].zfill(9), item))
