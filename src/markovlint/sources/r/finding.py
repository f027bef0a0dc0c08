"""Follows a script as far as its base case, and finds that in the record."""

from collections.abc import Iterator, Sequence
from dataclasses import field
from itertools import islice

from markovlint.classes import dataclass
from markovlint.sources.protocol import FileRead, ReadOptions
from markovlint.sources.r.cohort.chains import chained, matrices_alone
from markovlint.sources.r.cohort.equations import written_out
from markovlint.sources.r.cohort.labels import Holders, holders_in
from markovlint.sources.r.cohort.partitions import partitioned
from markovlint.sources.r.cohort.reach import Reaches
from markovlint.sources.r.cohort.trace import MOST_TRACES, Trace
from markovlint.sources.r.following.context import Context
from markovlint.sources.r.following.interpreter import Interpreter
from markovlint.sources.r.following.limits import MAX_STEPS_IN_A_SEARCH, LimitReachedError
from markovlint.sources.r.following.loops import FewerDrawsError
from markovlint.sources.r.following.project import Project
from markovlint.sources.r.following.record import Record
from markovlint.sources.r.following.values import Closure, Value, Vector
from markovlint.sources.r.syntax.tree import Code, Expr
from markovlint.sources.r.totals.choice import Chooser, Strategy
from markovlint.sources.r.totals.survey import Survey

_AFTER_THE_BASE_CASE = 25_000
"""Steps, in which to see what other models the script runs."""
_MOST_RESTARTS = 4
_MOST_TRIED = 12


@dataclass(eq=False)
class Found:
    r: Interpreter
    traces: list[Trace]
    holders: Holders
    survey: Survey
    strategies: list[Strategy] = field(default_factory=list)
    is_compared: bool = False
    cut_short: LimitReachedError | None = None
    """Where the following ended, if that was before the script did."""

    @property
    def record(self) -> Record:
        return self.r.record

    @property
    def reaches(self) -> Reaches:
        return self.survey.reaches

    @property
    def others(self) -> list[Expr]:
        """The statements that run other models."""
        own = {trace.top for strategy in self.strategies for trace in strategy.traces}
        tops = [*(trace.top for trace in self.traces if trace.rows), *self.record.skipped]
        return [top for top in dict.fromkeys(tops) if top not in own]


class _Chains:
    """The traces that matrix products make, and whom each number counts. Both hold until there are more products."""

    def __init__(self, record: Record) -> None:
        self._record, self._seen = record, (0, 0)
        self._found: tuple[list[Trace], Reaches] = [], Reaches([])

    def so_far(self) -> tuple[list[Trace], Reaches]:
        if self._seen != (now := (len(self._record.steps), len(self._record.comparisons))):
            traces = chained(self._record)[:MOST_TRACES]
            self._seen, self._found = now, (traces, Reaches([trace.marks for trace in traces]))
        return self._found


def find(file: FileRead, code: Code, options: ReadOptions) -> Found:
    project, fewer = Project(file, options), set[tuple[str, int]]()
    project.codes[file.path] = code
    restarts = 0
    while True:
        r = Interpreter(project, options.hints.values, fewer)
        r.budget = MAX_STEPS_IN_A_SEARCH if options.is_searching else r.budget
        r.loops.may_restart = restarts < _MOST_RESTARTS
        try:
            return _followed(r, code, tries_functions=not options.is_searching)
        except FewerDrawsError as error:
            fewer.add((error.numeral.code.name, error.numeral.start))
            project.folders.clear()
            restarts += 1


def _followed(r: Interpreter, code: Code, tries_functions: bool) -> Found:
    record, seen, cut_short, chains = r.record, (0, 0), None, _Chains(r.record)
    try:
        for statement in code.statements:
            r.run_top(statement, r.globals)
            if record.runs and not r.is_settled and seen != (now := (len(record.ratios), len(record.comparisons))):
                seen, r.is_settled = now, _is_settled(record, chains)
                if r.is_settled:
                    r.budget = min(r.budget, r.spent + _AFTER_THE_BASE_CASE)
                    remarks = dict(record.remarks), list(record.stops), dict(record.unsourced)
        found = _in_record(r, chains)
        if tries_functions and not found.traces:
            found = _by_calling(r, code) or found
    except LimitReachedError as limit:
        cut_short, found = limit, _in_record(r, chains)
    found.cut_short = cut_short
    if r.is_settled:  # what comes later is about other models
        record.remarks, record.stops, record.unsourced = remarks
    return found


def _is_settled(record: Record, chains: _Chains) -> bool:
    """Whether the script has compared strategies."""
    if any(len(results) > 1 for _, results in record.comparisons):
        return True
    if not any(_is_difference(ratio.args[1]) for ratio in islice(reversed(record.ratios), 200)):
        return False
    traces, reaches = chains.so_far()
    return Chooser(record, traces, Survey(reaches, {}, 2)).has_comparison


def _is_difference(number: object) -> bool:
    for _ in range(12):
        if getattr(number, "op", "-") == "-":
            return hasattr(number, "op")
        number = next(iter(getattr(number, "args", ())), None)
    return False


def _in_record(r: Interpreter, chains: _Chains) -> Found:
    record, (chain_traces, reaches) = r.record, chains.so_far()
    traces = (chain_traces or written_out(record) or partitioned(record))[:MOST_TRACES]
    # What a loop did before it was given up is no whole trace.
    traces = [
        trace for trace in traces if not any(loop.holds(trace.site) and not record.runs > 1 for loop in record.too_long)
    ]
    holders = holders_in(record)
    reaches = reaches if traces == chain_traces else Reaches([trace.marks for trace in traces])
    survey = Survey(reaches, holders, min((trace.cycles for trace in traces), default=2))
    found, chooser = Found(r, traces, holders, survey), Chooser(record, traces, survey)
    if traces:
        found.strategies, found.is_compared = chooser.choose(), chooser.is_compared
    elif alone := matrices_alone(record):
        found.strategies = [Strategy(traces=[trace]) for trace in alone[:_MOST_TRIED] if trace.size == alone[0].size]
    return found


def _by_calling(r: Interpreter, code: Code) -> Found | None:
    """A file of functions alone: one that needs no argument, or only what another gives, may run the model."""
    own = [
        (name, one)
        for name, one in r.globals.variables.items()
        if isinstance(one, Closure) and one.definition.code is code
    ]
    given: list[tuple[str, Value]] = []
    for name, function, args in islice(_calls(own, given), 3 * _MOST_TRIED):
        c, r.top = Context(r, function.definition, r.globals), function.definition
        result = c.call(function, *(value for _, value in args))
        c.shown(result)
        if not args and isinstance(result, Vector) and result.kind == "list" and result.names:
            given.append((f"{name}()", result))
        if (found := _in_record(r, _Chains(r.record))).traces:
            given_to = ", ".join(text for text, _ in args)
            c.remark(f"The script calls none of its functions, so `{name}({given_to})` was followed.")
            return found
    return None


def _calls(
    functions: Sequence[tuple[str, Closure]], given: list[tuple[str, Value]]
) -> Iterator[tuple[str, Closure, list[tuple[str, Value]]]]:
    def needs(function: Closure) -> int:
        return sum(param.value is None and param.name != "..." for param in function.definition.params)

    # One with no parameters at all is the likeliest to give the base case.
    for name, function in sorted(functions, key=lambda named: bool(named[1].definition.params)):
        if not needs(function) and not (function.definition.params and given):
            yield name, function, []
    for argument in given[:2]:
        yield from ((name, function, [argument]) for name, function in functions if needs(function) == 1)
