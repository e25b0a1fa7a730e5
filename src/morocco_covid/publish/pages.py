"""What all pages and outputs share. Pages open from disk: equations become MathML, and nothing is fetched."""

import json
import math
import re
from collections.abc import Mapping
from functools import cache, partial
from html import escape, unescape
from pprint import pformat
from typing import Any
from xml.etree.ElementTree import tostring

import jinja2
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

from .. import resources
from ..ledger.verdicts import NO_VERDICT
from ..ledger.words import counted, in_words, number

AS_PUBLISHED = {
    "yes": "The conclusion follows from the paper's own model and method.",
    "no": "We do not get it from the paper's own model and numbers.",
    "": "We cannot tell.",
}


def _mathml(latex: str, options: Mapping[str, Any]) -> str:
    """An equation, or else its source. The converter's own serializer would let HTML through."""
    try:
        math = convert_to_element(latex, display="block" if options["display_mode"] else "inline")
    except Exception:  # Its errors have no common base.
        return escape(f"${latex}$")
    for element in math.iter():
        element.text = element.text and unescape(element.text)  # It writes symbols as entities.
    return tostring(math, encoding="unicode")


@cache
def _parser() -> MarkdownIt:
    """This preset escapes any HTML in the text. An image, which would be fetched, becomes a link."""
    return MarkdownIt("js-default").disable("image").use(dollarmath_plugin, renderer=_mathml, double_inline=True)


def markdown(text: str) -> Markup:
    """Markdown as HTML. What may scroll sideways can be reached by keyboard."""
    page = re.sub(r'<(pre|div class="math block")>', r'<\1 tabindex="0">', _parser().render(text))
    page = page.replace("<table>", '<div class="wide" tabindex="0"><table>')
    return Markup(page.replace("</table>", "</table></div>"))


def slug(words: str) -> str:
    """Words as part of an address."""
    return re.sub(r"\W+", "-", words.lower()).strip("-") or "section"


def evidence(row: Mapping[str, Any]) -> str:
    """How a conclusion's test fared, from its line of conclusions.csv."""
    return " ".join(macros("sentences.md").evidence(row).split())


def answers(row: Mapping[str, Any]) -> dict[str, str]:
    """What every summary says of a conclusion, by heading. A file with no finding has only its test to show."""
    found = {
        "We find": row["finding"] or evidence(row),
        "What happened": row["hindsight"],
        "As published": AS_PUBLISHED.get(row["as_published"], "") if row["finding"] else "",
    }
    return {heading: text for heading, text in found.items() if text}


def _is_bundled(record: Mapping[str, Any]) -> bool:
    """Whether a run read any of the counts that ship with the package."""
    sums = (resources.DATA / "SHA256SUMS").read_text(encoding="utf-8")
    return not record["other_data"] and any(digest in sums for digest in record["data_checksums"].values())


@cache
def templates() -> jinja2.Environment:
    """The templates. Those in HTML escape every value that is not marked as HTML."""
    loader, autoescape = jinja2.PackageLoader(__package__), jinja2.select_autoescape()
    environment = jinja2.Environment(loader=loader, autoescape=autoescape, trim_blocks=True, lstrip_blocks=True)
    lexer, formatter = PythonLexer(), HtmlFormatter(nowrap=True)
    environment.filters |= {"python": lambda code: Markup(highlight(code, lexer, formatter))}
    environment.filters |= {one.__name__: one for one in (answers, counted, evidence, in_words, number, slug)}
    environment.filters |= {"json": partial(json.dumps, ensure_ascii=False), "percent": "{:.0%}".format}
    environment.filters["pformat"] = partial(pformat, sort_dicts=False)
    environment.tests |= {"bundled": _is_bundled, "finite": math.isfinite}
    environment.globals["no_verdict"] = NO_VERDICT
    environment.globals["code_style"] = Markup("\n".join(formatter.get_token_style_defs(".source")))
    return environment


def macros(template: str = "outputs.html") -> Any:
    """A template's macros, to call as functions."""
    return templates().get_template(template).module
