"""Expressions as formulas that Excel 2016 and LibreOffice both have."""

from collections.abc import Callable
from dataclasses import field

from xlsxwriter.utility import xl_col_to_name

from markovlint.classes import dataclass
from markovlint.codegen.evaluate import SLACK
from markovlint.codegen.expr import ONE, ZERO, Expr, Lookup, Ref, Step, fn, lift
from markovlint.codegen.layout import Layout, Position, StepTable
from markovlint.codegen.program import TooLargeError
from markovlint.formula.dialects import EXCEL
from markovlint.formula.printer import Printer

_MAX_LENGTH = 8192
_OF_COLUMN = {"sum": "SUM", "highest": "MAX", "lowest": "MIN"}


@dataclass
class Formula:
    """A step's formula, printed once, with gaps for the addresses that change from row to row."""

    layout: Layout
    step: Step
    expr: Expr
    table: StepTable | None = None
    _gaps: list[Callable[[int, int], str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._home = self.layout.positions[self.step]
        self._template = "=" + self._text(self.expr)

    def at(self, cycle: int = 0, tunnel_cycle: int = 0) -> str:
        text = self._template.format(*(gap(cycle, tunnel_cycle) for gap in self._gaps))
        if len(text) > _MAX_LENGTH:
            raise TooLargeError(f"a formula needs {len(text):,} characters, and Excel allows {_MAX_LENGTH:,}")
        return text

    def _text(self, expr: Expr) -> str:
        return Printer(EXCEL, self._leaf).text(expr)

    def _gap(self, fill: Callable[[int, int], str]) -> str:
        self._gaps.append(fill)
        return f"{{{len(self._gaps) - 1}}}"

    def _sheet(self, position: Position) -> str:
        return "" if position.sheet == self._home.sheet else f"'{position.sheet}'!"

    def _cell(self, ref: Ref, with_sheet: bool = True) -> str:
        if ref.step in self.layout.names:
            return self.layout.names[ref.step]
        position, from_trace = self.layout.positions[ref.step], self.step.first is not None
        sheet = self._sheet(position) if with_sheet else ""
        column = xl_col_to_name(position.column)
        if not ref.step.varies:
            pin = "$" if self.step.varies else ""
            return f"{sheet}{pin}{column}{pin}{position.row + 1}"
        follows_cycle = ref.step.first is not None or (ref.step.by_cycle and ref.cycle is None)
        pin = "$" if ref.tunnel_cycle is not None and not follows_cycle else ""

        def row(cycle: int, tunnel_cycle: int) -> str:
            return str(
                position.row + 1 + self.layout.program.offset(ref.step, *ref.index(cycle, tunnel_cycle, from_trace))
            )

        return f"{sheet}{column}{pin}{self._gap(row)}"

    def _span(self, first: Ref, last: Ref) -> str:
        return f"{self._cell(first)}:{self._cell(last, with_sheet=False)}"

    def _column(self, step: Step, top: Position | None = None) -> str:
        top = top or self.layout.positions[step]
        return self._sheet(top) + column_range(top, self.layout.program.height(step))

    def _weighted(self, weights: Step, people: list[Ref]) -> str:
        """A row of the trace times a column of values, as far as anyone can have come."""
        start = self.layout.positions[people[0].step]

        def end(row: int, _: int) -> str:
            column = start.column + min(len(people) - 1, row if weights.by_cycle else len(people))
            return f"{xl_col_to_name(column)}{start.row + 1 + row - people[0].above}"

        values = self._span(Ref(weights, tunnel_cycle=0), Ref(weights, tunnel_cycle=len(people) - 1))
        return f"SUMPRODUCT(MMULT({self._cell(people[0])}:{self._gap(end)},{values}))"

    def _lookup(self, table: Lookup, column: int) -> str:
        position = self.layout.positions[table]
        cells = column_range(Position(position.sheet, position.row, position.column + column), len(table.columns[0]))
        return self.layout.names.get((table, column)) or cells.replace("$", "")

    def _leaf(self, expr: Expr) -> str:
        op, args = expr.op, expr.args
        match op:
            case "text":
                return f'"{expr.value}"'
            case "ref":
                return self._cell(expr.value)
            case "cycle" | "tunnel_cycle":
                assert self.table
                counter = len(self.table.counters) - 1 if op == "tunnel_cycle" else 0
                column = xl_col_to_name(self.table.column + counter)
                row = self._gap(lambda c, t: str(self._home.row + 1 + self.layout.program.offset(self.step, c, t)))
                return f"${column}{row}"
            case "across":
                return f"SUM({self._span(args[0].value, args[-1].value)})"
            case "weighted":
                return self._weighted(args[0].value.step, [arg.value for arg in args[1:]])
            case "pick":
                step, cycle = args[0].value.step, self._text(args[1])
                row = (
                    f"MATCH({cycle},{self._column(step, self.layout.counters[step])},0)"
                    if step.by_time_in_state
                    else cycle
                )
                return f"INDEX({self._column(step)},{row})"
            case "sum" | "highest" | "lowest":
                return f"{_OF_COLUMN[op]}({self._column(args[0].value.step)})"
            case "match":
                keys = self._lookup(expr.value, 0)
                return f"MATCH(MAX({self._text(args[0] + SLACK)},MIN({keys})),{keys},1)"
            case "index":
                return f"INDEX({self._lookup(*expr.value)},{self._text(args[0])})"
            case "gamma_hazard":
                return self._text(_gamma_hazard(*args))
        raise AssertionError(f"a cell cannot hold `{op}`")


def column_range(top: Position, rows: int) -> str:
    column = xl_col_to_name(top.column)
    return f"${column}${top.row + 1}:${column}${top.row + rows}"


def _gamma_hazard(shape: Expr, x: Expr) -> Expr:
    """Excel has only the lower tail, and 1 minus that has no digits left far out. Legendre's fraction has."""
    fraction = ZERO
    for k in range(16, 0, -1):
        fraction = lift(k) * (shape - k) / (x - shape + (2 * k + 1) + fraction)
    far_out = x + fn("log_gamma", shape) - shape * fn("log", x) + fn("log", x - shape + 1 + fraction)
    below = fn("gamma_below", shape, x)
    return fn("if", fn("<", below, 0.9999), -fn("log", ONE - below), far_out)
