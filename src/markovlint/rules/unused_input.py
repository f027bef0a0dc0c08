from collections.abc import Iterator

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.mistakes import Mistake
from markovlint.diagnostics import Place, Severity
from markovlint.model.graph import names_used
from markovlint.model.model import Input, Kind
from markovlint.rules.registry import Stage, rule


@rule("unused-input", Stage.RESULT, severity="note")
def unused_input(analysis: Analysis) -> Iterator[Mistake]:
    """Nothing uses an input.

    ## Why it is wrong
    An effect that is declared and never applied leaves the strategies alike, and a sensitivity analysis on it
    shows nothing. Two kinds of input are exempt: `background` mortality, and a derived input that only
    converts evidence which a rated row now uses directly, as a fix leaves behind.

    ## Example
    ```yaml
    cycle: 1 year
    states: [Alive, Dead]
    inputs:
      r: {rate: 0.1, per: year}
      hr: {hazard_ratio: 0.7}
    transitions:
      Alive:
        Dead: {rate: r}
    ```

    ## The right form
    ```yaml
    transitions:
      Alive:
        Dead: {rate: r * hr}
    ```

    ## Source
    The model's own formulas.
    """
    built = analysis.built
    model, used, in_rates = built.model, set[str](), set[str]()
    rates = [formula for row in model.rows.values() if row.rated for formula in row.formulas.values()]
    for strategy in built.strategies:
        inputs = built.terrain(strategy).inputs
        used |= names_used(model.formulas(), inputs)
        in_rates |= names_used(rates, inputs)
    used |= {name for known in model.all_inputs() for name in known.names}
    for known in model.inputs.values():
        if known.name not in used and not known.background and not _restates(built, known, in_rates):
            yield Mistake(
                Place(known.route, key=True),
                f"nothing uses `{known.name}`",
                "apply it, or delete it",
                severity=Severity.NOTE,
            )


def _restates(analysis: Analysis, known: Input, in_rates: set[str]) -> bool:
    if known.kind is not Kind.DERIVED or known.formula is None:
        return False
    terrain = analysis.terrain(analysis.strategies[0])
    if terrain.inputs[known.name] is not known:
        return False
    calls = names_used([known.formula], terrain.inputs)
    converts = (
        terrain.traits(known.formula).converts
        or bool({"log", "ln"} & calls)
        or any(n.op == "^" for n in known.formula.walk())
    )
    return converts and bool(in_rates) and all(used.name in in_rates for used in terrain.traits(known.formula).inputs)
