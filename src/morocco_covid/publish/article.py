"""An executed notebook as an article: contents, folded code, and each check beside its final verdict."""

import ast
from collections.abc import Mapping
from itertools import count
from typing import Any
from urllib.parse import quote, unquote

import pandas as pd
from markdown_it.token import Token
from markupsafe import Markup

from ..ledger.rows import by_cause
from .pages import heading_text, markdown, parsed, rendered, slug, templates
from .tables import explained

Block = dict[str, Any]  # Its ``kind`` says how notebook.html shows it.
Output = Mapping[str, Any]


def _functions(source: str) -> list[str]:
    """The functions that a cell defines. One with IPython's magics is no Python, and gets none."""
    try:
        return [node.name for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    except SyntaxError:
        return []


class Article:
    """Turns cells into blocks. A rerun begins with those in ``opening``. From ``appendix`` on they are folded.

    ``anchors`` are the places in the page to which a link can lead.
    """

    def __init__(self, record: Mapping[str, Any], rows: pd.DataFrame) -> None:
        self.record = record
        self.title = Markup("<h1>{}</h1>").format(record["title"])
        self.blocks: list[Block] = []
        self.opening: list[Block] = []
        self.contents: list[Block] = []
        self.appendix: int | None = None
        self.anchors: set[str] = set()
        self._unshown = rows.set_index("id", drop=False)
        self._defined: dict[str, str] = {}  # The anchor of the cell that defines each function.

    def _anchor(self, words: str) -> str:
        """A new anchor. It has a number if an earlier one, or a figure, has the same words."""
        taken = {"contents", "all-code", "the-appendix", *self.record["figures"], *self.anchors}
        stem = slug(words)
        anchor = stem if stem not in taken else next(f"{stem}-{n}" for n in count(2) if f"{stem}-{n}" not in taken)
        self.anchors.add(anchor)
        return anchor

    def _relink(self, token: Token) -> None:
        """Jupyter's links become the page's: to a heading, or to one of the run's pictures."""
        target = unquote(str(token.attrs.get("href", token.attrs.get("src", ""))))
        file = target.removeprefix("attachment:")
        if token.type == "image" and file in self.record["present"]:
            token.attrs["src"] = quote(file)
            token.meta["ours"] = True
        elif token.type == "link_open" and target.startswith("#"):
            token.attrs["href"] = f"#{slug(target)}"

    def _prose(self, tokens: list[Token]) -> None:
        if tokens:
            self.blocks.append({"kind": "html", "html": rendered(tokens)})

    def prose(self, source: str) -> None:
        """Add a text cell, and its headings to the contents."""
        tokens = parsed(source)
        if not self.blocks and tokens and tokens[0].tag == "h1":
            self.title = rendered(tokens[:3])
            tokens = tokens[3:]
        first = 0
        for place, token in enumerate(tokens):
            for child in token.children or ():
                self._relink(child)
            if token.type != "heading_open" or token.tag not in ("h2", "h3"):
                continue
            words = heading_text(tokens[place + 1])
            anchor = self._anchor(words)
            token.attrs["id"] = anchor
            tokens[place + 2].meta["anchor"] = anchor
            self.contents.append({"level": token.tag[1], "anchor": anchor, "words": words})
            if self.appendix is None and token.tag == "h2" and words.startswith("Appendix"):
                first = place + 3
                self._prose(tokens[:first])
                self.appendix = len(self.blocks)
        self._prose(tokens[first:])

    def code(self, cell: Mapping[str, Any]) -> None:
        """Add a code cell and its outputs. Cells with nothing shown between them share a fold."""
        anchor = self._anchor("code")
        names = _functions(cell["source"])
        self._defined |= dict.fromkeys(names, anchor)
        if not self.blocks or self.blocks[-1]["kind"] != "code":
            self.blocks.append({"kind": "code", "cells": {}, "names": []})
        self.blocks[-1]["cells"][anchor] = cell["source"]
        self.blocks[-1]["names"] += ["parameters"] if "parameters" in cell["metadata"].get("tags", ()) else names
        for output in cell["outputs"]:
            metadata = output.get("metadata", {})
            data = output.get("data") or {"text/plain": output.get("text", "")}
            self._add(self.opening if metadata.get("opening") else self.blocks, data, metadata, anchor)

    def _add(self, blocks: list[Block], data: Output, metadata: Output, cell: str) -> None:
        """Add one output. What it is, if it is one of ours, is in its metadata."""
        item = metadata.get("item") or metadata.get("caption")
        is_figure = item in self.record["figures"]
        if "claims" in metadata:
            blocks += self._claims(metadata, cell)
        elif is_figure and "item" in metadata:
            self.anchors.add(metadata["item"])
            blocks.append({"kind": "figure", "item": item, **self.record["figures"][item]})
        elif is_figure and blocks and blocks[-1]["kind"] == "figure":
            blocks[-1]["words"] = markdown(data["text/markdown"])
        elif "caption" in metadata and metadata.get("file") in self.record["present"]:
            words = markdown(data["text/markdown"])
            anchor = self._anchor(metadata["caption"])
            blocks.append({"kind": "caption", "html": words, "file": metadata["file"], "anchor": anchor})
        elif "cause" in metadata:
            anchor = self._anchor(f"cause {metadata['cause']}")
            blocks.append({"kind": "passage", "html": markdown(data["text/markdown"]), "anchor": anchor})
        elif "conclusion" in metadata:
            self.anchors.add(metadata["conclusion"])
            blocks.append({"kind": "passage", "html": Markup(data["text/html"]), "anchor": metadata["conclusion"]})
        else:
            blocks.append(_other(data, metadata))

    def _claims(self, metadata: Output, cell: str) -> list[Block]:
        """The claims of a check or of the ledger, with their final verdicts, bar those that the page already has."""
        checks = metadata.get("checks", {})
        rows = self._unshown[self._unshown.id.isin(metadata["claims"])]
        self._unshown = self._unshown.drop(rows.index)
        self.anchors.update(rows.id)
        if "ledger" in metadata:
            rows = pd.concat([rows[rows.cause == cause] for cause in [*by_cause(rows).cause, ""]])
        shown = [row | {"code": self._defined.get(checks.get(row["id"]), cell)} for row in explained(rows)]
        return [{"kind": "claims", "rows": shown}] if shown else []


def _other(data: Output, metadata: Output) -> Block:
    """An output that the page shows much as Jupyter does."""
    if "image/png" in data:
        return {"kind": "image", "png": data["image/png"], "alt": metadata.get("image/png", {}).get("alt", "A plot")}
    if "text/html" in data:
        return {"kind": "wide", "html": Markup(data["text/html"])}
    if "text/markdown" in data:
        return {"kind": "html", "html": markdown(data["text/markdown"])}
    if "text/latex" in data:
        return {"kind": "html", "html": markdown(f"$${data['text/latex'].strip('$')}$$")}
    return {"kind": "text", "text": data.get("text/plain", "")}


def notebook_page(
    notebook: Mapping[str, Any], record: Mapping[str, Any], rows: pd.DataFrame, in_report: bool
) -> tuple[str, list[str]]:
    """The page and its anchors. Each claim's id is the anchor of its row, and each item that of its figure or table."""
    article = Article(record, rows)
    for cell in notebook["cells"]:
        if record["rerun"] and "audit" in cell["metadata"].get("tags", ()):
            continue
        if cell["cell_type"] == "markdown":
            article.prose(cell["source"])
        elif cell["cell_type"] == "code" and cell["source"].strip():
            article.code(cell)
    page = templates().get_template("notebook.html").render(article=article, record=record, in_report=in_report)
    return page, sorted(article.anchors)
