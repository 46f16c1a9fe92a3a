"""With clock times, an instance is in km and minutes."""

from gpu_tdvrp.errors import unknown

SPEEDS = {"": 1 / 60, "kmh": 1 / 60, "kph": 1 / 60, "mph": 1.609344 / 60}


def speed_unit(unit: str) -> float:
    """Km a minute in a heading's unit, which by default is km/h."""
    if unit not in SPEEDS:
        raise unknown("unit of speed", unit, ("km/h", "mph"))
    return SPEEDS[unit]
