"""Gives each input what the script's comments and draws say of it."""

from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from typing import Any

from markovlint.classes import dataclass
from markovlint.diagnostics import Address, InputAddress, Origin, OutcomeAddress, SettingAddress, did_you_mean, listing
from markovlint.model.builder import ModelBuilder
from markovlint.model.model import GIVEN_APART, State
from markovlint.sources.protocol import UnreadableError, error_at
from markovlint.sources.r.comments import Comment, Comments
from markovlint.sources.r.formulas.formulas import Input
from markovlint.sources.r.input_words import words_of
from markovlint.sources.r.syntax.tree import Code, Expr


@dataclass
class Declarations:
    comments: Comments
    used: dict[InputAddress, Comment] = field(default_factory=dict)
    _by_input: dict[Input, Comment] = field(default_factory=dict)

    def of(self, inputs: Sequence[Input]) -> dict[str, dict[str, Any]]:
        """In the keys of a model file. `inputs` are those of one arm."""
        for comment in self.comments.of_inputs:
            self._by_input |= dict.fromkeys(inputs_on(comment.code, comment.line, inputs), comment)
        return {known.name: self._declaration(known) for known in inputs}

    def _declaration(self, known: Input) -> dict[str, Any]:
        keys = dict(self._by_input[known].keys) if known in self._by_input else {}
        part = known.part
        is_worked_out = part.op != "table" and bool(part.node.names())
        kind = keys.pop("kind", "formula" if is_worked_out else "value")
        if known.distribution and not keys.keys() & {"ci", "se", "se_log", "distribution"}:
            family, *parameters = known.distribution
            keys["distribution"] = {family: [repr(float(one)) for one in parameters]}
        if kind == "median" and part.series:
            return {kind: f"{float(part.series[0]):.17g} {keys.pop('unit', '')}", **keys}
        return {kind: GIVEN_APART, **keys}

    def add(
        self, builder: ModelBuilder, address: InputAddress, known: Input, declaration: dict[str, Any], origin: Origin
    ) -> None:
        if known in self._by_input:
            self.used[address] = self._by_input[known]
        if known.unknown:
            builder.add_unknown(address, origin, known.unknown.reason)
        else:
            formula = None if "median" in declaration else known.part.node
            builder.add_input(address, declaration, origin, formula, words=words_of(known))

    @property
    def unused(self) -> list[Comment]:
        return [comment for comment in self.comments.of_inputs if comment not in self._by_input.values()]

    def state(self, state: State, states: Sequence[str]) -> State:
        for comment in self.comments.of_states:
            keys, holds = comment.keys, {"true": True, "false": False, "survivors": "survivors"}
            if keys["state"] not in states:
                message = f"there is no state `{keys['state']}`{did_you_mean(keys['state'], states)}"
                raise UnreadableError([error_at(comment.spot, message, f"the states are {listing(states)}")])
            if keys.get("holds", "true") not in holds or keys.get("dead", "true") not in ("true", "false"):
                raise UnreadableError(
                    [error_at(comment.spot, "`holds` is true, false or survivors, and `dead` is true or false")]
                )
            if keys["state"] == state.name and "dead" in keys:
                state = replace(state, dead=keys["dead"] == "true", is_presumed_dead=False)
            if keys["state"] == state.name and "holds" in keys:
                state = replace(state, holds=holds[keys["holds"]])  # type: ignore[arg-type]
        return state

    def origins(self) -> dict[Address, Origin]:
        found = self.comments.of_model
        if (moves := found.get("within_cycle")) and moves.keys["within_cycle"] not in ("single", "multiple"):
            raise UnreadableError([error_at(moves.spot, "`within_cycle` is single or multiple")])
        return {
            OutcomeAddress(key) if key == "threshold" else SettingAddress(key): Origin.of(one.spot)
            for key, one in found.items()
        }


def inputs_on(code: Code, line: int, inputs: Sequence[Input]) -> list[Input]:
    """Those that a comment on a line is about. In `p <- convert(0.1)` that is p, and not the 0.1."""

    def is_on(site: Expr) -> bool:
        return site.code is code and line in (site.line, code.line_of(site.end))

    on = {known: site for known in inputs if (site := next(filter(is_on, sites_of(known)), None))}
    return [known for known, site in on.items() if not any(one is not site and one.holds(site) for one in on.values())]


def sites_of(known: Input) -> Iterator[Expr]:
    """Where it is given its value, or else the whole statement, as for a vector that is typed over several lines."""
    if known.holder:
        yield from (written.expr for written in known.part.written[:1])
        yield known.holder.site
        statement = known.holder.info.statement
        yield from [statement] if getattr(statement, "value", None) is known.holder.site else []
