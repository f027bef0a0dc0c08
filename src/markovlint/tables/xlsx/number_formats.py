"""Which numbers a sheet shows as percentages, dates or times. Nothing but its format says that a number is one."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from enum import Enum, auto
from xml.etree.ElementTree import Element


class _Kind(Enum):
    NUMBER = auto()
    PERCENT = auto()
    DATE = auto()
    ELAPSED = auto()


# The formats that a file names by number alone (ECMA-376 part 1, 18.8.30).
_BUILT_IN = {
    9: _Kind.PERCENT,
    10: _Kind.PERCENT,
    **dict.fromkeys((*range(14, 23), 45, 47), _Kind.DATE),
    46: _Kind.ELAPSED,
}
# Quoted and escaped text, padding, and anything in brackets but elapsed time, such as a colour or a currency.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:hh?|mm?|ss?)\])[^\[\]]*\]', re.IGNORECASE)


def _kind(code: str) -> _Kind:
    for_positives = _DECORATION.sub("", code).partition(";")[0].lower()
    if re.search(r"\[[hms]", for_positives):
        return _Kind.ELAPSED
    if re.search("[dmyhs]", for_positives):
        return _Kind.DATE
    return _Kind.PERCENT if "%" in for_positives else _Kind.NUMBER


class NumberFormats:
    def __init__(self, styles: Element | None, from_1904: bool) -> None:
        self._from_1904 = from_1904
        self._by_style: dict[int, _Kind] = {}
        if styles is not None:
            kinds = dict(_BUILT_IN)
            for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
                kinds[int(custom.get("numFmtId", 0))] = _kind(custom.get("formatCode", ""))
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                self._by_style[index] = kinds.get(int(style.get("numFmtId", 0)), _Kind.NUMBER)

    def is_time(self, style: int) -> bool:
        return self._by_style.get(style) in (_Kind.DATE, _Kind.ELAPSED)

    def text(self, value: float, style: int) -> str:
        """With all of its digits, however few the sheet shows. A date is written as 2020-01-31."""
        kind, digits = self._by_style.get(style, _Kind.NUMBER), repr(value).removesuffix(".0")
        if kind is _Kind.NUMBER:
            return digits
        if kind is _Kind.PERCENT:
            return f"{Decimal(digits).scaleb(2):f}%"
        try:
            elapsed = timedelta(milliseconds=round(value * 86_400_000))
            return str(elapsed) if kind is _Kind.ELAPSED else self._date(elapsed)
        except (OverflowError, ValueError):
            return "#VALUE!"

    def _date(self, elapsed: timedelta) -> str:
        if elapsed.days == 0:
            return (datetime.min + elapsed).time().isoformat()
        if self._from_1904:
            day_zero = datetime(1904, 1, 1)
        elif 0 < elapsed.days < 60:  # before the 29 February that Excel gives to 1900
            day_zero = datetime(1899, 12, 31)
        else:
            day_zero = datetime(1899, 12, 30)
        return (day_zero + elapsed).date().isoformat()
