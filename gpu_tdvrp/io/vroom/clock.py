"""From a VROOM file's seconds, which may count from any moment, to minutes after midnight."""

import datetime
import re
import zoneinfo
from collections.abc import Iterable

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.text.times import clock_minutes, is_clock

DAY = 86_400
UNIX = re.compile(r"unix(?:([+-])(\d\d?)(?::?([0-5]\d))?|[ :@](.+))?", re.IGNORECASE)
EXAMPLES = "the clock time of the file's 0, such as 00:00; or unix+01:00 or unix@Europe/Berlin for Unix times"


def midnight_of(time_zero: str, times: Iterable[int]) -> float:
    """In the file's seconds: the midnight before the first of its `times`."""
    first = min(times, default=0)
    if not (unix := UNIX.fullmatch(time_zero.strip())):
        if not is_clock(time_zero):
            raise InputError(f"time_zero is {shown(time_zero)}; expected {EXAMPLES}.")
        offset = 60 * clock_minutes(time_zero, "time_zero")
    elif unix[4]:
        try:
            zone = zoneinfo.ZoneInfo(unix[4])
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"time_zero: no time zone is named {shown(unix[4])}; expected {EXAMPLES}.") from None
        offset = (datetime.datetime.fromtimestamp(first, zone).utcoffset() or datetime.timedelta()).total_seconds()
    else:
        offset = (-1 if unix[1] == "-" else 1) * (3600 * int(unix[2] or 0) + 60 * int(unix[3] or 0))
    return first - (first + offset) % DAY
