"""Parameter files: YAML (or JSON) that maps names to values.

A value keeps what the user wrote: it is a number only if it would be written back the same. So 010, 2020.10,
1e3, NO (Norway) and dates stay text, for the parameter's kind to read.
"""

import ast
import json
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError, shortened

MOST_BYTES = 200_000
DEEPEST = 20
MOST_VALUES = 20_000
TOO_DEEP = f"it is nested more than {DEEPEST} deep"
_WIDE_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")  # As when text is pasted from a page.
_QUOTED = re.compile(r"""("[^"\n]*"|'[^'\n]*')""")


def _as_written(text: str) -> int | float | str:
    for kind in int, float:
        with suppress(ValueError):
            if str(number := kind(text)) == text:
                return number
    return text


def _check_once(names: Iterable[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise yaml.YAMLError(f"{twice[0]} is given twice")


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    _check_once(name for name, _ in pairs)
    return dict(pairs)


def _check_size(content: Any) -> None:
    """Refuse what is nested too deep, or has too many values once YAML's aliases are spelt out."""
    level = [content]
    values = 0
    for _ in range(DEEPEST + 1):
        containers = [one.values() if isinstance(one, dict) else one for one in level if isinstance(one, dict | list)]
        values += sum(map(len, containers))
        if values > MOST_VALUES:
            raise yaml.YAMLError(f"it has more than {MOST_VALUES:,} values")
        if not containers:
            return
        level = [value for container in containers for value in container]
    raise yaml.YAMLError(TOO_DEEP)


class _Loader(yaml.SafeLoader):
    def fetch_flow_collection_start(self, TokenClass: Any) -> None:
        if self.flow_level >= DEEPEST:  # The scanner would take time with the square of the depth.
            raise yaml.YAMLError(TOO_DEEP)
        super().fetch_flow_collection_start(TokenClass)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        _check_once(str(name.value) for name, _ in node.value)
        return super().construct_mapping(node, deep)


for _tag in ("int", "float", "timestamp", "bool"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda loader, node: _as_written(str(node.value)))


def _with_plain_spaces(text: str) -> str:
    """Text with ordinary spaces, except between quotation marks."""
    pieces = _QUOTED.split(text)
    pieces[::2] = [_WIDE_SPACE.sub(" ", piece) for piece in pieces[::2]]
    return "".join(pieces)


def _json_or_yaml(text: str) -> Any:
    try:
        return json.loads(text, parse_int=_as_written, parse_float=_as_written, object_pairs_hook=_json_object)
    except ValueError:
        return yaml.load(text, _Loader)


def parse(text: str | bytes) -> Any:
    """Read JSON, which may have tabs where YAML may not, or else YAML. Faults raise ``yaml.YAMLError``."""
    if len(text) > MOST_BYTES:
        raise yaml.YAMLError(f"it is longer than {MOST_BYTES:,} bytes")
    try:
        decoded = text if isinstance(text, str) else text.decode(json.detect_encoding(text))
        content = _json_or_yaml(_with_plain_spaces(decoded))
    except UnicodeDecodeError:
        raise yaml.YAMLError("it is not UTF-8 text") from None
    except RecursionError:
        raise yaml.YAMLError(TOO_DEEP) from None
    _check_size(content)
    return content


def read_mapping(path: Path) -> dict[str, Any]:
    """The names and values in a file. An empty file has none."""
    try:
        with path.open("rb") as file:
            content = parse(file.read(MOST_BYTES + 1))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"line {mark.line + 1}: {error.problem}" if mark else " ".join(str(error).split())  # type: ignore[attr-defined]
        fault = "is not valid YAML" if isinstance(error, yaml.MarkedYAMLError) else "cannot be read"
        raise InputError(f"{path} {fault}: {shortened(cause, 200)}.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold lines such as `beta: 0.5`, not a {type(content).__name__}.")
    return {str(name): value for name, value in (content or {}).items()}


def read_parameters(path: Path) -> dict[str, Any]:
    """The values in a parameter file. A run.json gives those that its run used."""
    content = read_mapping(path)
    if "format_version" not in content:
        return content
    if not isinstance(content.get("used"), dict):
        raise InputError(f"{path} does not record the values that its run used. Give its `overrides` in their place.")
    return content["used"]


def assigned(source: str) -> list[str]:
    """The names that a cell's assignments set."""
    try:
        statements = ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body  # Without IPython's own commands.
    except SyntaxError:  # IPython has already reported it.
        return []
    assignments = [one for one in statements if isinstance(one, ast.Assign | ast.AnnAssign)]
    names = [node for one in assignments for node in ast.walk(one) if isinstance(node, ast.Name)]
    return [node.id for node in names if isinstance(node.ctx, ast.Store)]
