"""The errors that a user can mend. The command line prints them without a traceback."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches

__all__ = ["CompendiumError", "InputError", "SolverError"]


class CompendiumError(Exception):
    """Base of every error this package raises on purpose."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback: the line of the cell, as it marks it, and the message."""
        in_cell = traceback.extract_tb(self.__traceback__)[1:2]  # The first frame is IPython's own.
        return [*(f"----> {frame.lineno} {frame.line}" for frame in in_cell), f"{type(self).__name__}: {self}"]


class InputError(CompendiumError, ValueError):
    """A parameter, declaration or file is not what is allowed."""


class SolverError(CompendiumError, RuntimeError):
    """The equations could not be solved to the accuracy asked for."""


def shortened(text: str, most: int = 80) -> str:
    """Text for a message. A long one loses its middle."""
    return text if len(text) <= most else f"{text[: most - 20]} ... {text[-15:]}"


def echo(value: object) -> str:
    """A user's value for a message."""
    try:
        return shortened(repr(value), 120)
    except RecursionError:
        return "[[[ ... ]]]"


def suggest(name: str, known: Iterable[str], most: int = 40) -> str:
    """Return a sentence that offers the nearest known name, or else lists the choices."""
    by_folded = {choice.casefold(): choice for choice in known}
    if near := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[near[0]]!r}?"
    choices = list(by_folded.values())
    return f"Choose from: {', '.join(choices[:most])}{', ...' if len(choices) > most else '.'}"
