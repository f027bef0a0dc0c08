"""Small things that several test modules share."""

from pathlib import Path

import markovlint

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"


def two_states(cell: str, cycle: str = "1 year", **inputs: str) -> str:
    """A model whose only move, from Alive to Dead, is `cell`."""
    lines = ["markovlint: 1", f"cycle: {cycle}", "states: [Alive, Dead]"]
    if inputs:
        lines += ["inputs:", *(f"  {name}: {value}" for name, value in inputs.items())]
    lines += ["transitions:", "  Alive:", "    Alive: rest", f"    Dead: {cell}"]
    return "\n".join(lines) + "\n"


def rated(rates, cycle: str = "1 year") -> str:
    """A model with the states S0, S1, … and these yearly rates off its diagonal."""
    states = [f"S{i}" for i in range(len(rates))]
    lines = ["markovlint: 1", f"cycle: {cycle}", f"states: [{', '.join(states)}]", "transitions:"]
    for i, row in enumerate(rates):
        exits = [(j, float(rate)) for j, rate in enumerate(row) if j != i and rate]
        if exits:
            lines += [f"  S{i}:", *(f"    S{j}: {{rate: {rate!r}, per: year}}" for j, rate in exits)]
    return "\n".join(lines) + "\n"


def labels(findings) -> list[str]:
    """Each finding as "rule:severity", to compare whole lists."""
    return [f"{finding.rule}:{finding.severity}" for finding in findings]


def leaving(path: Path, **options) -> float:
    """The probability of the move from the first state to the second."""
    return float(markovlint.matrix(path, **options).matrix[0, 1])
