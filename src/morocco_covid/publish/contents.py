"""The scorecard with which a notebook opens. ``build`` writes it into the text cell that is tagged `scorecard`."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

import pandas as pd

from ..ledger.items import label
from ..ledger.scorecard import counts_of
from .pages import headings


def jupyter_anchor(heading: str) -> str:
    """The address that Jupyter gives to a heading. JupyterLab follows it only if nothing in it had to be escaped."""
    return "#" + quote(heading.replace(" ", "-"), safe="?(),:")


def sections(notebook: Mapping[str, Any]) -> dict[str, str]:
    """The heading under which each figure and table is first shown."""
    found: dict[str, str] = {}
    heading = ""
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            heading = [heading, *headings("".join(cell["source"]))][-1]
        for output in cell.get("outputs", ()):
            if item := output.get("metadata", {}).get("item"):
                found.setdefault(item, heading)
    return found


def _plain(text: str) -> str:
    """Text that Markdown will leave as it is."""
    return re.sub(r"([\\|<>\[\]*_`$])", r"\\\1", text)


def scorecard_text(card: pd.DataFrame, notebook: Mapping[str, Any]) -> str:
    """A row for each item that was checked, linked to its section, and then the items that were only redrawn."""
    shown_under = sections(notebook)

    def link(item: str) -> str:
        name = _plain(label(item)).replace(" ", "\u00a0")
        return f"[{name}]({jupyter_anchor(shown_under[item])})" if item in shown_under else name

    is_redrawn = card.result == "redrawn"
    lines = [
        f"**On the paper's inputs,** its {len(card)} figures and tables: {counts_of(card.result)}.",
        "",
        "| Item | Result | Why |",
        "|:--|:--|:--|",
    ]
    for item, result, reason in card.loc[~is_redrawn, ["item", "result", "reason"]].to_numpy():
        lines.append(f"| {link(item)} | **{result}** | {_plain(reason)} |")
    if is_redrawn.any():
        links = ", ".join(map(link, card["item"][is_redrawn]))
        lines.append(f"| {links} | **redrawn** | The text gives no result of these to check. |")
    return "\n".join(lines)
