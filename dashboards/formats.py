"""Values as the report shows them."""

import math
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from ramsflow.words import number, percentage


class Cell(NamedTuple):
    text: str
    number: str | None = None  # what a numeric cell sorts by
    href: str | None = None


def cell(value: Any, percent: bool = False, href: str | None = None) -> Cell:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return Cell("–")
    if isinstance(value, bool):
        return Cell("yes" if value else "no", None, href)
    if isinstance(value, Real | Decimal):
        text = percentage(float(value)) if percent else number(float(value))
        return Cell(text, f"{float(value):.9g}".replace("inf", "Infinity"), href)
    if isinstance(value, datetime):
        return Cell(f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00"), None, href)
    return Cell(", ".join(map(str, value)) if isinstance(value, list) else str(value), None, href)


def heading_of(column: str) -> str:
    return (
        column.replace("_", " ").capitalize()
        if column.islower() and column.isidentifier() and len(column) > 1
        else column
    )


def sql_literal(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(sql_literal, value))}]"
    if isinstance(value, str | date):
        return "'" + str(value).replace("'", "''") + "'"
    return "NULL" if value is None else str(value)
