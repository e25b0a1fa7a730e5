"""What all pages and outputs share. Pages open from disk: equations become MathML, and nothing is fetched."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import cache, partial
from html import escape, unescape
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import tostring

import jinja2
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

from .. import resources
from ..ledger.items import label
from ..ledger.verdicts import NO_VERDICT
from ..ledger.words import counted, in_words, number
from .sentences import SIGNS, answers, evidence


def _mathml(latex: str, display: str) -> str:
    """An equation, or else its source. The converter's own serializer would let HTML through."""
    try:
        math = convert_to_element(latex.strip(), display=display)
    except Exception:  # Its errors have no common base.
        return escape(f"${latex}$")
    for element in math.iter():
        element.text = element.text and unescape(element.text)  # It writes symbols as entities.
    return tostring(math, encoding="unicode")


def _image(token: Token) -> str:
    """A picture of the run's own is shown. Any other would be fetched, so it becomes a link."""
    source = escape(str(token.attrs["src"]))
    words = escape(token.content)
    return f'<img src="{source}" alt="{words}">' if token.meta.get("ours") else f'<a href="{source}">{words}</a>'


def _heading_end(token: Token) -> str:
    if anchor := token.meta.get("anchor"):
        return f' <a class="anchor" href="#{anchor}" aria-label="Link to this section">#</a></{token.tag}>\n'
    return f"</{token.tag}>\n"


def _equation(token: Token) -> str:
    return f'<div class="math block" tabindex="0">{_mathml(token.content, "block")}</div>\n'


def _code(token: Token) -> str:
    return f'<pre tabindex="0"><code>{escape(token.content)}</code></pre>\n'


# Where we differ from markdown-it. What may scroll sideways can be reached by keyboard.
RULES = {
    "image": _image,
    "heading_close": _heading_end,
    "math_inline": lambda token: f'<span class="math inline">{_mathml(token.content, "inline")}</span>',
    "math_inline_double": _equation,
    "math_block": _equation,
    "math_block_label": _equation,
    "fence": _code,
    "code_block": _code,
    "table_open": lambda token: '<div class="wide" tabindex="0"><table>\n',
    "table_close": lambda token: "</table></div>\n",
}


@cache
def _parser() -> MarkdownIt:
    """This preset escapes any HTML in the text."""
    parser = MarkdownIt("js-default").use(dollarmath_plugin, double_inline=True)
    for kind, rule in RULES.items():
        parser.add_render_rule(kind, lambda _, tokens, place, *rest, rule=rule: rule(tokens[place]))
    return parser


def parsed(text: str) -> list[Token]:
    """Markdown as tokens."""
    return _parser().parse(text)


def rendered(tokens: Sequence[Token]) -> Markup:
    """Tokens as HTML."""
    return Markup(_parser().renderer.render(tokens, _parser().options, {}))


def markdown(text: str) -> Markup:
    """Markdown as HTML."""
    return rendered(parsed(text))


def heading_text(inline: Token) -> str:
    """The words of a heading, without their markup."""
    return "".join(child.content for child in inline.children or ())


def headings(text: str) -> list[str]:
    """The words of each heading in some Markdown."""
    return [heading_text(inline) for token, inline in pairwise(parsed(text)) if token.type == "heading_open"]


def slug(words: str) -> str:
    """Words as part of an address."""
    return re.sub(r"\W+", "-", words.lower()).strip("-") or "section"


def _is_bundled(record: Mapping[str, Any]) -> bool:
    """Whether a run read any of the counts that ship with the package."""
    sums = (resources.DATA / "SHA256SUMS").read_text(encoding="utf-8")
    return not record["other_data"] and any(digest in sums for digest in record["data_checksums"].values())


@cache
def templates() -> jinja2.Environment:
    """The templates. They escape every value that is not marked as HTML, and fail on a name that is not defined."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    formatter = HtmlFormatter(nowrap=True)
    environment.filters["python"] = lambda code: Markup(highlight(code, PythonLexer(), formatter))
    environment.filters["json"] = partial(json.dumps, ensure_ascii=False)
    environment.filters |= {one.__name__: one for one in (answers, counted, evidence, in_words, label, number, slug)}
    environment.tests["bundled"] = _is_bundled
    environment.globals["no_verdict"] = NO_VERDICT
    environment.globals["signs"] = SIGNS
    environment.globals["code_style"] = Markup("\n".join(formatter.get_token_style_defs(".source")))
    return environment


def macros() -> Any:
    """The macros for what a notebook's cells show, to call as functions."""
    return templates().get_template("outputs.html").module
