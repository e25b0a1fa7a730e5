"""The stored index of figures and tables, figures/README.md, from what the executed notebooks showed."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..ledger.items import is_numbered, label
from ..ledger.scorecard import counts_of

OPENING = """# Figures and tables

Each paper's figures and tables come first, in its order, with [our result](../docs/method.md#the-scorecard) and the \
reason. Our own figures follow them. Beside each picture is a CSV with its numbers, and the other tables are CSVs in \
the same folders. `make` also writes each figure as a PDF, and `make update` writes this page."""


def _shown(name: str, notebook: Mapping[str, Any]) -> dict[str, list[str]]:
    """The paragraphs for each of a notebook's figures and numbered tables."""
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", ()) if "data" in output]
    captions = {
        output["metadata"]["caption"]: "".join(output["data"]["text/markdown"])
        for output in outputs
        if "caption" in output["metadata"]
    }
    shown = {}
    for output in outputs:
        metadata = output["metadata"]
        item = metadata.get("item", "")
        if item and "image/png" in metadata:
            picture = f"![{metadata['image/png']['alt']}]({name}/{item}.png)"
            shown[item] = [picture, f"{captions[item]} [Numbers]({name}/{item}.csv)"]
        elif is_numbered(item) and item in captions:
            table = "".join(output["data"]["text/html"])
            shown[item] = [f"{captions[item]} [Numbers]({name}/{metadata['file']})", table]
    return shown


def _section(name: str, notebook: Mapping[str, Any], card: pd.DataFrame) -> Iterator[str]:
    """The paragraphs for one notebook."""
    title = notebook["cells"][0]["source"][0].strip("# \n")
    yield f"## {name}"
    yield f"[{title}](../notebooks/{name}.ipynb)"
    if not card.empty:
        yield f"Its {len(card)} figures and tables: {counts_of(card.result)}."
    shown = _shown(name, notebook)
    for item, result, reason in card[["item", "result", "reason"]].to_numpy():
        yield f"### {name}: {label(item)}"
        yield f"**{result.capitalize()}.** {reason}"
        yield from shown.pop(item, [])
    for item, paragraphs in shown.items():
        yield f"### {name}: {label(item)}"
        yield from paragraphs


def index(notebooks: Mapping[str, Mapping[str, Any]], scorecard: pd.DataFrame) -> str:
    """The page, in Markdown. The notebooks of papers come first."""
    names = sorted(notebooks, key=lambda name: name not in set(scorecard.paper))
    paragraphs = [OPENING, " · ".join(f"[{name}](#{name})" for name in names)]
    for name in names:
        paragraphs += _section(name, notebooks[name], scorecard[scorecard.paper == name])
    return "\n\n".join(paragraphs) + "\n"
