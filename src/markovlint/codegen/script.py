"""Steps as lines of `name = arithmetic`, which R and the printed formulas share."""

import re
from collections.abc import Iterable
from dataclasses import field

from markovlint.classes import dataclass
from markovlint.codegen import names
from markovlint.codegen.evaluate import SLACK
from markovlint.codegen.expr import Expr, Lookup, Step, lookups, needed
from markovlint.codegen.program import INPUTS, WORKING, Program
from markovlint.formula.dialects import Dialect, R
from markovlint.formula.printer import Printer


@dataclass
class Script:
    program: Program
    roots: Iterable[Step]
    instead: dict[Step, Expr] = field(default_factory=dict)
    """Steps that stand for another expression, which is printed in their place."""
    reserved: Iterable[str] = ()
    dialect: Dialect = R

    def __post_init__(self) -> None:
        used = needed(self.roots, self.instead)
        # A copy is there to complete a grid, which a script does not have.
        self.instead |= {s: s.expr for s in used if s.block.section == WORKING and s.expr.op == "ref"}
        self.steps = [step for step in self.program.steps if step in used and step not in self.instead]
        self.tables = lookups(self.steps)
        wanted: list[tuple[Step | Lookup, str]] = [(s, s.name) for s in self.steps if s.block.section == INPUTS]
        wanted += [(table, f"{table.name}_table") for table in self.tables]
        wanted += [(step, step.name) for step in self.steps if step.block.section != INPUTS]
        self.names = names.distinct(((key, names.identifier(name)) for key, name in wanted), self.reserved)

    def text(self, expr: Expr) -> str:
        return Printer(self.dialect, self._leaf).text(expr)

    def _leaf(self, expr: Expr) -> str:
        match expr.op:
            case "ref":
                step = expr.value.step
                return self.text(self.instead[step]) if step in self.instead else self.names[step]
            case "text":
                return str(expr.value)
            case "match":
                return self.dialect.row_of.format(table=self.names[expr.value], key=self.text(expr.args[0] + SLACK))
            case "index":
                table, column = expr.value
                part = "key" if column == 0 else "value"
                return self.dialect.entry.format(table=self.names[table], column=part, row=self.text(expr.args[0]))
        raise AssertionError(f"a script cannot hold `{expr.op}`")


def remark(step: Step) -> str:
    """What a step is, where its name does not say."""
    is_said = names.identifier(step.label) == names.identifier(step.name) and not names.is_respelled(step.label)
    label = "" if is_said else step.label
    notes = step.notes if step.block.section == INPUTS else ()
    return one_line(", ".join(filter(None, (label.replace("→", "->"), *notes))))


def commented(code: str, comment: str) -> str:
    return f"{code}  # {comment}" if comment else code


def one_line(text: str) -> str:
    """A user's text, unable to end the comment that it is in."""
    return re.sub(" +", " ", "".join(c if c.isprintable() else " " for c in text)).strip()
