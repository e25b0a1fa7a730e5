"""Parameter files: YAML (or JSON) that maps names to values."""

from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError


class _Loader(yaml.SafeLoader):
    """Refuses a name given twice, and leaves dates and words such as NO (Norway) as text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [str(name.value) for name, _ in node.value]
        if twice := [name for name in names if names.count(name) > 1]:
            raise yaml.YAMLError(f"{twice[0]} is given twice")
        return super().construct_mapping(node, deep)


for _tag in ("timestamp", "bool"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda loader, node: node.value)


def read_mapping(path: Path) -> dict[str, Any]:
    """The names and values in a file. An empty file has none."""
    try:
        content = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"line {mark.line + 1}: {error.problem}" if mark else " ".join(str(error).split())  # type: ignore[attr-defined]
        raise InputError(f"{path} is not valid YAML: {cause}.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold lines such as `beta: 0.5`, not a {type(content).__name__}.")
    return {str(name): value for name, value in (content or {}).items()}
