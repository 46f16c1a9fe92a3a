"""HTML in which text stays text: only what `tag` returns is taken for markup."""

import html
from collections.abc import Iterable

from gpu_tdvrp.errors import printable


class Markup(str):
    __slots__ = ()


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """`name` may end in classes, as in "div.row.wide". `data_stop` is `data-stop`, and what is `None` is left out."""
    name, *classes = name.split(".")
    pairs = {"class": " ".join(filter(None, classes)) or None} | attributes
    listed = "".join(
        f' {key.replace("_", "-")}="{escaped(value)}"' for key, value in pairs.items() if value is not None
    )
    return Markup(f"<{name}{listed}>{joined(children)}</{name}>")


def joined(children: Iterable[object]) -> Markup:
    return Markup("".join(own if isinstance(own, Markup) else escaped(own) for own in children if own is not None))


def escaped(value: object) -> str:
    return html.escape(printable(str(value)))
