"""Runs every search for slips."""

from markovlint.sources.r.building import ScriptModel
from markovlint.sources.r.finding import Found
from markovlint.sources.r.slips.assignments import assigned_twice, recycled
from markovlint.sources.r.slips.borrowing import Borrowing
from markovlint.sources.r.slips.facts import ScriptFacts
from markovlint.sources.r.slips.reached import behind_results
from markovlint.sources.r.slips.unused import unused_parameters
from markovlint.sources.r.slips.weights import wrong_weights


def slips_in(found: Found, merged: ScriptModel) -> ScriptFacts:
    arms, record = merged.arms, found.record
    reached = behind_results(arms)
    return ScriptFacts(
        [
            *Borrowing(found, arms, reached).slips(),
            *unused_parameters(found, arms, reached),
            *assigned_twice(record, reached),
            *recycled(record, reached),
            *wrong_weights(arms, record),
        ]
    )
