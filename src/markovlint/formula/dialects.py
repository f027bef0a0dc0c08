"""How each language writes arithmetic: its operators and their brackets, its functions and its numbers."""

from collections.abc import Mapping
from dataclasses import field, replace

from markovlint.classes import dataclass
from markovlint.formula.parser import COMPARISONS, POWER

ATOM = max(POWER.values()) + 1
"""The binding of what never needs brackets: a name, a call, or a number with no sign."""


@dataclass(frozen=True)
class Operator:
    symbol: str
    """With its spaces. It stands before a single operand, and between several."""
    binding: int
    first: int
    """The first operand gets brackets if it binds less tightly than this."""
    later: int = ATOM
    """The same for the other operands."""


@dataclass(frozen=True)
class Dialect:
    operators: Mapping[str, Operator]
    functions: Mapping[str, str]
    """Its own name for each function."""
    forms: Mapping[str, str] = field(default_factory=dict)
    """Templates for the functions whose arguments differ too."""
    comma: str = ", "
    digits: int | None = None
    """Significant digits. Without a limit, a number has as many as it takes to be read back exactly."""
    not_finite: Mapping[str, str] = field(default_factory=dict)
    """Its spelling of Python's inf, -inf and nan."""
    keeps_typed_text: bool = False
    row_of: str = ""
    """A template for the row of a named table that holds a key."""
    entry: str = ""
    """A template for what a named table has in one row and column."""

    def numeral(self, value: float) -> str:
        text = f"{value:.{self.digits}g}" if self.digits else repr(float(value)).removesuffix(".0")
        return self.not_finite.get(text, text)


def _left_to_right(op: str, symbol: str) -> Operator:
    return Operator(symbol, POWER[op], first=POWER[op], later=POWER[op] + 1)


def _unchained(op: str, symbol: str) -> Operator:
    return Operator(symbol, POWER[op], first=POWER[op] + 1, later=POWER[op] + 1)


_ARITHMETIC = ("+", "-", "*", "/")
_SPACED = {
    **{op: _left_to_right(op, f" {op} ") for op in _ARITHMETIC},
    **{op: _unchained(op, f" {op} ") for op in COMPARISONS},
}
# Excel reads -x^2 as (-x)^2 and x^y^z as (x^y)^z, and R reads both the other way. Brackets leave no doubt in either.
_BRACKETED_POWERS = {
    "neg": Operator("-", POWER["neg"], first=ATOM),
    "^": Operator("^", POWER["^"], first=ATOM, later=ATOM),
}
_COMMON_FUNCTIONS = ("abs", "exp", "max", "min", "round", "sqrt")

MODEL = Dialect(
    operators={
        **_SPACED,
        "neg": Operator("-", POWER["neg"], first=POWER["neg"]),
        "^": Operator("^", POWER["^"], first=ATOM, later=POWER["^"]),
        "not": Operator("not ", POWER["not"], first=POWER["not"]),
        "and": _left_to_right("and", " and "),
        "or": _left_to_right("or", " or "),
    },
    functions={"normal_tail": "normal_tail"},
    not_finite={"nan": "unknown"},
    keeps_typed_text=True,
)

EXCEL = Dialect(
    operators={
        **{op: _left_to_right(op, op) for op in _ARITHMETIC},
        **{op: _unchained(op, op) for op in COMPARISONS},
        "==": _unchained("==", "="),
        "!=": _unchained("!=", "<>"),
        **_BRACKETED_POWERS,
    },
    functions={
        **{name: name.upper() for name in (*_COMMON_FUNCTIONS, "and", "or", "not", "if", "iferror")},
        "ln": "LN",
        "log": "LN",
        "log_gamma": "GAMMALN",
        "normal": "NORMSDIST",
    },
    forms={"gamma_below": "GAMMADIST({1},{0},1,TRUE)"},
    comma=",",
    not_finite=dict.fromkeys(("inf", "-inf", "nan"), "NA()"),
    row_of="MATCH(MAX({key},MIN({table}[key])),{table}[key],1)",
    entry="INDEX({table}[{column}],{row})",
)

EXCEL_TO_TYPE = replace(EXCEL, digits=15)
"""For a formula that someone is to type in. Excel keeps 15 digits of a typed number."""

R = Dialect(
    operators={
        **_SPACED,
        **_BRACKETED_POWERS,
        "not": Operator("!", POWER["not"], first=ATOM),
        "and": _left_to_right("and", " & "),
        "or": _left_to_right("or", " | "),
    },
    functions={
        **{name: name for name in _COMMON_FUNCTIONS},
        "if": "ifelse",
        "ln": "log",
        "log": "log",
        "normal": "pnorm",
    },
    forms={
        "gamma_below": "pgamma({1}, {0})",
        "gamma_hazard": "(-pgamma({1}, {0}, lower.tail = FALSE, log.p = TRUE))",
    },
    not_finite={"inf": "Inf", "-inf": "-Inf", "nan": "NaN"},
    row_of="max(1, findInterval({key}, {table}$key))",
    entry="{table}${column}[{row}]",
)
