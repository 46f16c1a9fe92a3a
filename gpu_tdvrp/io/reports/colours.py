"""The colours that the pictures and the page share."""

COLOURS = (
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#17becf", "#8c564b"),
    *("#e377c2", "#0b7a75", "#393b79", "#637939", "#6b9bd1", "#7b4173"),
)
"""Red is kept for violations, and yellow for waiting."""


def colour_of(route: int) -> str:
    return COLOURS[route % len(COLOURS)]
