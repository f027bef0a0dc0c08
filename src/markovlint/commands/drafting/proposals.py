"""Turns the likely kinds of a model's inputs into declarations, or into questions where they are not plain."""

from collections.abc import Iterator, Mapping

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.likely.kinds import grounds, in_words, likely_kinds
from markovlint.analysis.likely.signs import signs_of
from markovlint.diagnostics import InputAddress
from markovlint.model.graph import names_used
from markovlint.model.model import Input, Kind, Likely, Model
from markovlint.sources.drafts import Draft

_PERIOD_KEYS = {Kind.RATE: "per", Kind.COST: "per", Kind.PROBABILITY: "over", Kind.ODDS: "over"}
_FOR_THE_CYCLE = "nothing shows its period, so the cycle was taken"
_LONGEST_QUOTE = 70


def proposals(model: Model) -> list[Draft]:
    found = likely_kinds(Analysis(model))
    drafts = [_draft(model, model.input_at(address), likely) for address, likely in found.items()]
    return [*drafts, *map(_unknown, dict.fromkeys(_unread(model, found)))]


def _draft(model: Model, known: Input, likely: Likely) -> Draft:
    kind, period = likely.kind, likely.period
    keys, caveat, question = {"kind": kind.value.replace(" ", "_")}, None, None
    if kind is Kind.MEDIAN and period:
        keys["unit"] = f"{period.unit}s"
    elif likely.is_one_off:
        caveat = "it was taken for a one-off"
    elif key := _PERIOD_KEYS.get(kind):
        # In cycles, it stays right when its user corrects the cycle's length.
        length = "1 cycle" if period is None or period is model.cycle else str(period)
        keys[key] = length.removeprefix("1 ") if key == "per" else length
        if period is None and kind is Kind.COST:
            question = "what period is this cost for? A one-off has no `per`"
        elif period is None:
            caveat = _FOR_THE_CYCLE
    if likely.doubt:
        question = f"is it {in_words(likely)}? The signs conflict: {likely.doubt}"
    why = grounds(likely)
    if likely.words and '"' not in why:  # a cell's address does not show its name
        why += f' ("{likely.words[0].text}")'
    return Draft(known.address, keys, why if likely.words else f"{why} so", caveat, question)


def _unread(model: Model, found: Mapping[InputAddress, Likely]) -> Iterator[Input]:
    """The numbers behind the transitions of which nothing is known."""

    def is_open(known: Input) -> bool:
        return not known.is_declared and known.address not in found and known.address not in model.unknown

    formulas = [formula for row in model.rows.values() for formula in row.formulas.values()]
    for inputs in map(model.inputs_of, model.strategies):
        used = names_used(formulas, inputs, is_open)
        for known in (known for key, known in inputs.items() if key in used and is_open(known)):
            formula = known.formula
            if formula is None or (formula.op != "table" and known.names & inputs.keys()):
                continue
            is_switch = formula.op == "number" and formula.value in (0, 1)
            is_cycle = "cycle" in known.name.lower() and "length" in known.name.lower()
            if not is_switch and not is_cycle and not any(one.is_no_evidence for one in signs_of(known)):
                yield known


def _unknown(known: Input) -> Draft:
    said = [f'its {words.where} says "{words.text[:_LONGEST_QUOTE]}"' for words in known.words[:1]]
    return Draft(known.address, {}, "".join(said), question="what kind of number is it, and for what period?")
