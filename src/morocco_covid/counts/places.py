"""Pick one country or province out of a table of many."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from ..errors import InputError, suggest
from .cells import clean, fold, quote, same_place
from .headers import meaning
from .layout import Options, cell_at, columns_named, only_one
from .sheets import Row


class Places:
    """Keeps the rows of the wanted place while a table goes by, and remembers the names of the others."""

    def __init__(self, cells: Sequence[Any], options: Options) -> None:
        roles = {
            role: [n for n, cell in enumerate(cells) if meaning(cell).place == role] for role in ("country", "part")
        }
        countries = columns_named(cells, options.column["country"]) if "country" in options.column else roles["country"]
        self.codes = [n for n, cell in enumerate(cells) if meaning(cell).place == "code"]
        self.country = only_one(cells, countries or roles["part"] or self.codes[:1], "country")
        self.parts = [n for n in roles["part"] if n != self.country]
        self.columns = [n for n in (self.country, *self.codes, *self.parts) if n is not None]
        self.wanted, self.names = options.country, dict[str, str]()
        self._rank: dict[tuple[Any, ...], int] = {}
        self._kept: list[list[Row]] = [[], [], [], []]  # By name, by code, by province, and with no name.

    def offer(self, row: Row, is_data: bool) -> None:
        """Look at a row. Only a row with counts gives a place its name."""
        key = tuple(cell_at(row[1], n) for n in self.columns)
        if is_data and key not in self._rank:
            self._rank[key] = self._judge(row[1])
        rank = self._rank.get(key, 3 if self.country is not None and not clean(key[0]) else -1)
        if self.country is None:
            self._kept[0].append(row)
        elif rank >= 0:
            self._kept[rank].append(row)

    def _judge(self, cells: Sequence[Any]) -> int:
        if not (name := clean(cell_at(cells, self.country))):
            return 3
        self.names.setdefault(fold(name) or name, name)
        wanted = self.wanted or next(iter(self.names.values()))
        if same_place(name, wanted):
            return 0
        groups = ([fold(cell_at(cells, n)) for n in group] for group in (self.codes, self.parts))
        return next((rank for rank, texts in enumerate(groups, 1) if self.wanted and fold(wanted) in texts), -1)

    def part(self, cells: Sequence[Any]) -> str:
        """The province of a row."""
        return ", ".join(filter(None, (clean(cell_at(cells, n)) for n in self.parts)))

    def chosen(self) -> tuple[str | None, list[Row], list[str]]:
        """The place's name, its rows, and notes."""
        *matches, nameless = self._kept
        if not self.names:
            return None, matches[0] + nameless, []
        if not self.wanted and len(self.names) > 1:
            some = ", ".join(map(quote, islice(self.names.values(), 5))) + " and more" * (len(self.names) > 5)
            raise InputError(f"It holds {len(self.names)} countries or places: {some}. Choose one with --country.")
        if not (rows := next(filter(None, matches), None)):
            raise InputError(
                f"It has no country {quote(self.wanted)}. {suggest(str(self.wanted), self.names.values(), 12)}"
            )
        name = self.part(rows[0][1]) if rows is matches[2] else clean(cell_at(rows[0][1], self.country))
        if len(self.names) == 1 and rows is not matches[2]:
            return name, sorted(rows + nameless), []
        notes = [f"Rows that name no place are left out, from row {row[0]}." for row in nameless[:1]]
        if alike := [other for key, other in self.names.items() if fold(name) in key and not same_place(other, name)]:
            notes.append(f"Places with a similar name are left out: {', '.join(map(quote, alike[:5]))}.")
        return name, rows, notes
