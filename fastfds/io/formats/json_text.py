"""Strict JSON in, and readable JSON out."""

import json
import re
from typing import Any

from fastfds.base.errors import InputError, quoted


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(\{\s*["}]|\{\s*\w+\s*:|\[\s*[][{])|\s*\{\s*$', text) is not None


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: invalid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise InputError("invalid JSON: it is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("invalid JSON: a number has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"the key {quoted(key)} stands twice in one object")
        content[key] = value
    return content


def format_json(content: dict[str, Any]) -> str:
    """One key a line: short for long arrays, and still fit for a diff."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in content.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"
