"""Costs and years, to the digits that reports give."""

from math import isfinite


def money(value: float | None) -> str:
    if value is None:
        return ""
    if not isfinite(value):
        return "undefined"
    return f"{value:,.0f}" if abs(value) >= 1000 or value == 0 else f"{value:,.2f}"


def years(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.4f}" if isfinite(value) else "undefined"
