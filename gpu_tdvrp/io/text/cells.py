"""The values of spreadsheets and data frames as text."""

import datetime
from typing import Any

EXCEL_EPOCH = datetime.datetime(1899, 12, 31)


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(EXCEL_EPOCH, value.replace(tzinfo=None))
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # a time of a day or more, to Excel
        value = value - EXCEL_EPOCH
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta():
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return str(value).removesuffix(".0")
