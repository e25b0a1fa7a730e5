"""The stored index of figures and tables, figures/README.md, from what the executed notebooks showed."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..ledger.items import is_numbered, label

OPENING = """# Figures and tables

Every figure of the default run, and every table of the papers, with its caption. The notebooks explain them. Beside \
each picture is a CSV with its numbers, and the other tables are CSVs in the same folders. `make` also writes each \
figure as a PDF, and `make update` writes this page."""


def _items(name: str, notebook: Mapping[str, Any]) -> Iterator[str]:
    """The paragraphs for one notebook's figures and numbered tables."""
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", ()) if "data" in output]
    captions = {
        output["metadata"]["caption"]: "".join(output["data"]["text/markdown"])
        for output in outputs
        if "caption" in output["metadata"]
    }
    for output in outputs:
        metadata = output["metadata"]
        item = metadata.get("item", "")
        if item and "image/png" in metadata:
            yield f"### {name}: {label(item)}"
            yield f"![{metadata['image/png']['alt']}]({name}/{item}.png)"
            yield f"{captions[item]} [Numbers]({name}/{item}.csv)"
        elif is_numbered(item) and item in captions:
            yield f"### {name}: {label(item)}"
            yield f"{captions[item]} [Numbers]({name}/{metadata['file']})"
            yield "".join(output["data"]["text/html"])


def index(notebooks: Mapping[str, Mapping[str, Any]]) -> str:
    """The page, in Markdown."""
    paragraphs = [OPENING, " · ".join(f"[{name}](#{name})" for name in notebooks)]
    for name, notebook in notebooks.items():
        title = notebook["cells"][0]["source"][0].strip("# \n")
        paragraphs += [f"## {name}", f"[{title}](../notebooks/{name}.ipynb)", *_items(name, notebook)]
    return "\n\n".join(paragraphs) + "\n"
