"""JSON to and from text, with errors that name the place."""

import json
import re
from collections import Counter
from typing import Any, TypeVar

import msgspec

from gpu_tdvrp.errors import InputError, shown

T = TypeVar("T")


def is_json(text: str) -> bool:
    """Below a comment or a Markdown fence it counts too, so that the error is about that line."""
    return re.match(r"\s*(\{|(//|```).*\n\s*\{|\[\s*[-\d\[\]{\"])", text) is not None


def parse_json(text: str) -> Any:
    """The standard parser is the one that tells the line, and that lets a repeated key be seen."""
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits.") from None


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {shown(key)} appears twice in the object {shown(result)}.")
    return result


def typed(data: Any, kind: type[T]) -> T:
    """Parsed JSON as a typed structure. An error gives the path of the key."""
    try:
        return msgspec.convert(data, kind, strict=False)  # 3.0 is a whole number
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $")
        raise InputError(f"{place.lstrip('.')}{': ' if place else ''}{cause[0].lower()}{cause[1:]}.") from None


def json_text(data: dict[str, Any]) -> str:
    """JSON with a line for each key, and for each record or row of a list."""

    def lines(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, dict) and value and len(indent) < 4 and all(isinstance(key, str) for key in value):
            return (
                "{\n" + ",\n".join(f"{inner}{flat(k)}: {lines(v, inner)}" for k, v in value.items()) + f"\n{indent}}}"
            )
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(inner + flat(item) for item in value) + f"\n{indent}]"
        return flat(value)

    def flat(value: Any) -> str:
        separators = (",", ":") if isinstance(value, list) else None
        return json.dumps(value, allow_nan=False, separators=separators)

    try:
        return lines(data, "") + "\n"
    except (TypeError, ValueError) as error:
        raise InputError(f"meta cannot be written as JSON: {error}.") from None
