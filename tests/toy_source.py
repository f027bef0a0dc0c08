"""A whole source in one file: a toy language of one statement to a line, which may include other files."""

from dataclasses import dataclass
from pathlib import Path

from markovlint.diagnostics import InputAddress, Label, Origin, Spot
from markovlint.formula.parser import parse
from markovlint.formula.printer import show
from markovlint.model.builder import ModelBuilder
from markovlint.model.model import Cell, Model, Row, State
from markovlint.model.spec import OutcomesSpec
from markovlint.sources.protocol import FileRead, Source


@dataclass
class Toy(Source):
    model: Model
    files: list[FileRead]

    def show_formula(self, quote, near):
        return f"<<{show(quote.formula)}>>"


def statements(path: Path, options, files):
    files.append(file := options.read(path, 10_000))
    for number, line in enumerate(file.data.decode().splitlines(), 1):
        word, *rest = line.split(" | ")
        if word == "include":
            yield from statements(path.with_name(rest[0]), options, files)
        else:
            yield word, rest, Origin.of(Spot(file.name, Label(number, 1, number, len(line) + 1, excerpt=line)))


def read_toy(path: Path, options) -> Toy:
    builder, files = ModelBuilder(overrides=options.hints.values), []
    for word, rest, origin in statements(path, options, files):
        if word == "time":
            builder.set_time(*rest)
            builder.set_outcomes(OutcomesSpec(counting="half-cycle"))
        elif word in ("alive", "dead"):
            builder.add_state(State(rest[0], dead=word == "dead"), origin)
        elif word == "rate":
            builder.add_input(InputAddress(rest[0]), {"rate": rest[1], "per": "year"}, origin)
        elif word == "formula":
            builder.add_input(InputAddress(rest[0]), rest[1], origin)
        elif word == "ask":
            builder.add_unknown(InputAddress(rest[0]), origin, f"it is to be asked of {rest[1]}")
        elif word == "move":
            builder.add_row(Row(rest[0], {rest[1]: Cell(parse(rest[2]))}), origin)
    return Toy(builder.build(), files)
