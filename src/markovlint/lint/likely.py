"""Adds the mistakes that show only if undeclared inputs are what they seem to be.

The model is first corrected as it is declared, so a likely kind takes no finding away and makes none weaker.
"""

from collections.abc import Callable, Collection
from dataclasses import field, replace

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.likely.kinds import as_declared, grounds, in_words
from markovlint.analysis.mistakes import Certainty, Mistake
from markovlint.classes import dataclass
from markovlint.diagnostics import CellAddress, InputAddress, RewardAddress, Severity, listing
from markovlint.formula.messages import Quote, Sentence, spelled
from markovlint.formula.nodes import Node
from markovlint.formula.printer import show
from markovlint.lint.correction import Correction, correct, reviewed
from markovlint.lint.ledger import Policy
from markovlint.model.graph import names_used
from markovlint.model.model import Input, Kind
from markovlint.rules import RULES

_MOST_NAMED = 2
_LONG = 24
"""A longer label is not said twice."""
_UNSETTLED = "declare what it is first"
_NO_CYCLE = "nothing states the cycle length, and 1 year was taken"


@dataclass(eq=False)
class LikelyPass:
    built: Analysis
    judged: Analysis
    """The same model, with its likely kinds."""
    certain: Collection[Mistake]
    """Those that are found without them."""
    show_name: Callable[[str], str]
    _unfixed: Correction | None = field(default=None, init=False)

    def added_to(self, correction: Correction, policy: Policy, review: bool) -> Correction:
        if self._unfixed is None:
            asked = replace(policy, qualify=self._qualified, unsafe_fixes=False, wants=lambda _: True)
            self._unfixed = correct(self.judged, asked, review=False)
        heard, silenced = (
            [m for m in found if m.is_likely] for found in (self._unfixed.mistakes, self._unfixed.silenced)
        )
        if policy.unsafe_fixes and any(map(policy.wants, heard)):
            fixed = correct(self.judged, replace(policy, qualify=self._qualified), review=False)
            if any(mistake.is_likely for mistake in fixed.applied):
                corrected, unsolved = (
                    Analysis(as_declared(one.model, self.built.model), self.built)
                    for one in (fixed.corrected, fixed.unsolved)
                )
                fixed = replace(fixed, corrected=corrected, unsolved=unsolved)
                return reviewed(fixed, policy) if review else fixed
        return replace(correction, mistakes=[*correction.mistakes, *heard], silenced=[*correction.silenced, *silenced])

    def _is_certain(self, mistake: Mistake) -> bool:
        """A kind can move a finding within its row, or give it another name, without making it a new one."""
        return any(
            other.key == mistake.key or (other.is_of_row and mistake.is_of_row and other.state == mistake.state)
            for other in self.certain
        )

    def _qualified(self, mistake: Mistake) -> Mistake | None:
        if self._is_certain(mistake):
            return mistake
        inputs = self._resting_on(mistake)
        if mistake.fix and RULES[mistake.rule].may_be_meant:  # a guess at the evidence must not change the structure
            mistake = replace(mistake, fix=replace(mistake.fix, withheld=mistake.fix.withheld or _UNSETTLED))
        if not inputs:  # it comes to light once another is fixed
            return replace(mistake, is_likely=True, fix=mistake.fix and replace(mistake.fix, safe=False))
        readings = {known.name: known.likely for known in inputs if known.likely}
        clauses = [
            f"`{key}` is {in_words(one)}, as {grounds(one, self.show_name(key))}" for key, one in readings.items()
        ]
        first, subject = next(iter(readings)), _subject(mistake)
        if subject and len(self.show_name(first)) > _LONG and self.show_name(subject) == self.show_name(first):
            clauses[0] = clauses[0].replace(f"`{first}`", "it", 1)
        doubts = [one.doubt for one in readings.values() if one.doubt]
        if self.built.model.is_cycle_assumed and RULES[mistake.rule].needs_cycle:
            doubts.append(_NO_CYCLE)
        more = ", and likewise for the rest" if len(clauses) > _MOST_NAMED else ""
        message = mistake.message + f"; this holds if {', and if '.join(clauses[:_MOST_NAMED])}{more}"
        fix = mistake.fix and replace(
            mistake.fix, safe=False, withheld=mistake.fix.withheld or (_UNSETTLED if doubts else None)
        )
        certainty = Certainty.TENTATIVE if mistake.certainty is Certainty.SURE else mistake.certainty
        mistake = replace(mistake, message=message, fix=fix, is_likely=True, certainty=certainty)
        if not doubts:  # the number of moves in a cycle is a choice, and a guess at the evidence cannot grade it
            return replace(mistake, severity=Severity.NOTE) if RULES[mistake.rule].may_be_meant else mistake
        question = f"is that so? The signs conflict: {listing(dict.fromkeys(doubts))}"
        return replace(mistake, severity=Severity.NOTE, notes=(question, *mistake.notes))

    def _resting_on(self, mistake: Mistake) -> list[Input]:
        """With words first, since those are what a reader can check."""
        model, found = self.judged.model, list(mistake.evidence)
        if not found:
            formulas = self._formulas(mistake)
            for inputs in map(model.inputs_of, model.strategies):
                used = names_used(formulas, inputs)
                found += [
                    known
                    for key, known in inputs.items()
                    if key in used and known.kind not in (Kind.NUMBER, Kind.DERIVED)
                ]
        likely = [known for known in found if known.likely]
        if isinstance(mistake.place.address, RewardAddress):  # a state's other costs have no part in it
            text = spelled(mistake.message, lambda quote: f"`{show(quote.formula)}`", str)
            likely = [known for known in likely if f"`{known.name}`" in text] or likely
        return sorted(likely, key=lambda known: not (known.likely and known.likely.words))

    def _formulas(self, mistake: Mistake) -> list[Node]:
        model, address = self.judged.model, mistake.place.address
        if isinstance(address, RewardAddress):
            return list(filter(None, [model.states[address.state].rewards.get(address.reward)]))
        cells = [*mistake.cells, *([address] if isinstance(address, CellAddress) else [])]
        own = list(model.input_at(address).formulas) if isinstance(address, InputAddress) else []
        moves = [model.rows[cell.state].formulas.get(cell.target) for cell in cells]
        return own + list(filter(None, moves)) or list(model.partition.values())


def _subject(mistake: Mistake) -> str | None:
    """The input that its message starts with."""
    first = mistake.message.parts[0] if isinstance(mistake.message, Sentence) else None
    return first.formula.value if isinstance(first, Quote) and first.formula.op == "name" else None
