"""What `export` and `matrix --formulas` make of a model file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from markovlint.classes import dataclass
from markovlint.codegen import build, formulas, r
from markovlint.codegen.expr import lookups, needed
from markovlint.codegen.layout import Layout
from markovlint.codegen.program import TooLargeError
from markovlint.commands.matrix import chosen_strategy, fixed_and_left
from markovlint.commands.run import needed_to_run
from markovlint.diagnostics import Finding, listing
from markovlint.lint.review import Review, Settings
from markovlint.model.caveats import caveats
from markovlint.model.clock import covered_cycles
from markovlint.model.model import EVERYONE, Choice, Model
from markovlint.model.variations import chosen
from markovlint.sources.protocol import Source
from markovlint.version import VERSION


@dataclass(frozen=True)
class Corrected:
    model: Model
    file_name: str
    fixed: list[Finding]
    left: list[Finding]
    """The warnings and errors that no fix removed."""
    missing: list[str]
    """What it needs in order to have results."""
    given: Sequence[str] = ()
    """The subgroup, the scenario and the values that are in place of the source's own."""

    @staticmethod
    def of(source: Source, unsafe_fixes: bool = False, choice: Choice = EVERYONE) -> "Corrected":
        review = Review(source, Settings(unsafe_fixes=unsafe_fixes))
        correction = review.correct(review=True)
        fixed, left = fixed_and_left(review, correction, True, choice)
        model = replace(chosen(review.final(correction).model, choice), subgroups={})
        values = [f"{key} = {text}" for key, text in source.hints.values.items()]
        given = [*filter(None, [choice.in_words]), *values]
        return Corrected(model, source.path.name, fixed, left, needed_to_run(source), given)

    @property
    def title(self) -> str:
        return self.model.name or self.file_name

    def caveats(self, strategy: str | None) -> list[str]:
        """On the results of a whole workbook."""
        strategies = [] if strategy is None else [chosen_strategy(self.model, strategy)]
        return [] if self.missing else caveats(self.model, strategies)

    def about(self) -> list[tuple[str, str]]:
        lines = [("Made from", f"{self.file_name}, by markovlint {VERSION}")]
        lines += [("Inputs", f"With {listing(self.given)}")] if self.given else []
        lines.append(("Cycle length", f"{self.model.cycle}. To change it, or the structure, export again."))
        for label, findings in (("Corrected", self.fixed), ("Not corrected", self.left)):
            lines += [(label, f"{one.place}, {one.rule}: {one.message}") for one in findings]
        return lines


def workbook(corrected: Corrected, strategy: str | None = None) -> bytes:
    from markovlint.codegen.workbook import write

    model, about = corrected.model, corrected.about()
    strategies = list(model.strategies) if strategy is None else [chosen_strategy(model, strategy)]
    about += [("No results", f"The model needs {need}") for need in corrected.missing]
    about += [("Results", line) for line in corrected.caveats(strategy)]
    try:
        _laid_out(model, strategies, dry=True)  # to refuse before the long work
        return write(_laid_out(model, strategies), corrected.title, about)
    except TooLargeError as error:
        raise TooLargeError(error.why, list(_smaller(corrected, strategies))) from None


def _laid_out(model: Model, strategies: list[str], dry: bool = False) -> Layout:
    program = build.whole_model(model, strategies, dry)
    return Layout(program, program.steps, list(program.tables.values()), strategies)


def _fits(model: Model, strategies: list[str]) -> bool:
    try:
        _laid_out(model, strategies, dry=True)
    except TooLargeError:
        return False
    return True


def _smaller(corrected: Corrected, strategies: list[str]) -> Iterator[str]:
    """Smaller workbooks, each of which has been tried."""
    model = corrected.model
    try:
        matrix_sheet(corrected, strategies[0])
    except TooLargeError:
        return
    if not _fits(model, strategies):  # or else it is one formula that is too long
        if len(strategies) > 1 and _fits(model, strategies[:1]):
            yield f'`--strategy "{strategies[0]}"` writes the whole workbook for one strategy'
        horizon = covered_cycles(model) // 2
        while horizon and not _fits(replace(model, horizon=horizon), strategies):
            horizon //= 2
        if horizon:
            yield f"`horizon: {horizon} cycles` in the model makes the workbook small enough"
    yield "`--matrix-only` writes one sheet that gives the matrix of any cycle"


def matrix_sheet(corrected: Corrected, strategy: str | None = None) -> bytes:
    from markovlint.codegen.workbook import write

    strategy = chosen_strategy(corrected.model, strategy)
    transitions = build.one_matrix(corrected.model, strategy, unrolled=True)
    used = needed(transitions.matrix.values())
    steps = [step for step in transitions.program.steps if step in used]
    return write(Layout(transitions.program, steps, lookups(steps), [strategy]), corrected.title)


def r_function(corrected: Corrected, strategy: str | None = None) -> str:
    strategy = chosen_strategy(corrected.model, strategy)
    about = [f"{label}: {text}" for label, text in corrected.about()]
    if corrected.model.partition:
        title = f"{corrected.title}: the share in each state at the start of a cycle, in {strategy}"
        return r.write_partition(*build.one_partition(corrected.model, strategy), [title, *about])
    about = [f"{corrected.title}: the transition matrix of {strategy}", *about]
    return r.write(build.one_matrix(corrected.model, strategy, unrolled=False), about)


def closed_forms(model: Model, strategy: str, cycle: int, title: str, source: Source) -> str:
    return formulas.write(
        build.one_matrix(model, strategy, unrolled=False, cycle=cycle),
        title,
        source.dialect,
        partial(source.cell_of, strategy, cycle),
    )
