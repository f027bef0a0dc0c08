from collections.abc import Iterator
from dataclasses import replace

from markovlint.analysis.analysis import Analysis
from markovlint.analysis.arm import Arm
from markovlint.analysis.event_words import is_of_death, is_of_harm
from markovlint.analysis.flows import COMPLEMENT, ITSELF, Domain, Site, Term
from markovlint.analysis.mistakes import Mistake
from markovlint.analysis.reader import try_reading
from markovlint.analysis.respelling import Respelling, respelled
from markovlint.formula.messages import say
from markovlint.formula.nodes import complement
from markovlint.model.model import Row
from markovlint.model.rewrites import ReplaceNode
from markovlint.rules.registry import Stage, rule


@rule("missing-complement", Stage.SURVIVAL, fix="one minus the formula; unsafe unless the exit is death")
def missing_complement(analysis: Analysis) -> Iterator[Mistake]:
    """The share who survive a cycle is used as the share who leave, or the reverse.

    ## Why it is wrong
    S(t + cycle) / S(t) and exp(-rate x cycle) are the shares who do not have the event. Without the "one
    minus", nearly everyone leaves in the first cycle. A state that nobody stays in may well pass its survivors
    on to the next, and gets no finding unless those who survive a rate of death go to the dead. Those who escape
    an event may also move on to a living state. That is reported only for a survival curve, or where the rate's words
    name a harm and the state has a lower utility. One factor of a product is reported only if it makes its row
    impossible.

    ## Example
    ```yaml
    cycle: 1 month
    horizon: 5 years
    states: [Alive, Dead]
    inputs:
      os: {survival: weibull, shape: 1.3, scale: 20, unit: months}
    transitions:
      Alive:
        Dead: os(time + cycle) / os(time)
    ```

    ## The right form
    ```yaml
    transitions:
      Alive:
        Dead: 1 - os(time + cycle) / os(time)
    ```

    ## Source
    Miller and Homan 1994, Medical Decision Making 14:52-58, equations 3b and 4a.
    """
    rows = [row for row in analysis.model.rows.values() if not row.rated and not row.matrix]
    found = {s: [one for row in rows for one in _turned(analysis, s, row)] for s in analysis.strategies}
    return respelled(analysis, found)


def _turned(analysis: Analysis, strategy: str, row: Row) -> Iterator[Respelling]:
    read, dead = analysis.row(strategy, row.state), analysis.engine(strategy).dead
    if row.state in dead:
        return
    cells = {target: reading.site for target, reading in read.cells.items() if reading.root is None}
    # In a row of two cells, either may be spelled as one minus the other.
    if len(row.formulas) == 1 and row.rest in dead and row.state in row.formulas:
        cells = {row.state: read.cells[row.state].site} if row.state in read.cells else {}
    elif read.remainder != row.state:
        # The survivors' cell may be one minus the same input, so it is the input that must change.
        resolved = analysis.arm(strategy).resolved
        deaths = {to: resolved(Site(formula, row.place(to))) for to, formula in row.formulas.items() if to in dead}
        cells = {to: site for to, site in deaths.items() if _is_of_dying(analysis, strategy, site)}
    for target, site in cells.items():
        if found := _respelling(analysis, strategy, site, row.state, target):
            yield found
    if analysis.impossible(strategy, row.state):
        yield from _within_products(analysis, strategy, row)


def _within_products(analysis: Analysis, strategy: str, row: Row) -> Iterator[Respelling]:
    """Survivors are rightly a factor of other moves. Here a row is impossible, unless such a factor is turned round."""
    arm, dead = analysis.arm(strategy), analysis.engine(strategy).dead
    for target in (target for target in row.formulas if target != row.state):
        whole = arm.resolved(Site(row.formulas[target], row.place(target)))
        for site in _factors(arm, whole) if whole.node.op == "*" else ():
            if target not in dead and _is_of_dying(analysis, strategy, site):
                continue
            if found := _respelling(analysis, strategy, site, row.state, target):
                later = analysis.after([ReplaceNode(site.address, site.path, found.node)])
                yield from [] if later.impossible(strategy, row.state) else [replace(found, safe=False)]


def _factors(arm: Arm, site: Site) -> Iterator[Site]:
    if (site := arm.resolved(site)).node.op == "*":
        yield from (factor for child in site.children for factor in _factors(arm, child))
    else:
        yield site


def _is_of_dying(analysis: Analysis, strategy: str, site: Site) -> bool:
    term = try_reading(analysis.arm(strategy), site)
    return term is not None and all(one.input and is_of_death(one.input) for one in term.flow.sources)


def _is_harmed(analysis: Analysis, strategy: str, term: Term, state: str, target: str) -> bool:
    """Whether escaping a harm would leave people worse off than having it."""
    utilities = (analysis.model.states[name].rewards.get("utility") for name in (state, target))
    before, after = (analysis.arm(strategy).constant(one) if one else None for one in utilities)
    is_worse = before is not None and after is not None and after < before
    return is_worse and all(one.input and is_of_harm(one.input) for one in term.flow.sources)


def _respelling(analysis: Analysis, strategy: str, site: Site, state: str, target: str) -> Respelling | None:
    is_staying, is_death = target == state, target in analysis.engine(strategy).dead
    term = try_reading(analysis.arm(strategy), site)
    if term is None or term.flow.kind is not Domain.PROBABILITY or term.form != (ITSELF if is_staying else COMPLEMENT):
        return None
    sources = term.flow.sources
    has_curve, has_rate = any(s.is_curve for s in sources), any(s.kind is Domain.RATE for s in sources)
    if not has_curve and not (
        has_rate and (is_death or is_staying or _is_harmed(analysis, strategy, term, state, target))
    ):
        return None  # those who escape a recurrence may rightly move on
    if analysis.scope(strategy).number(site.node).flat[0] < 0.5 and not is_staying and not is_death:
        return None
    what = "have the event, not the share who stay" if is_staying else "do not have the event, but it moves them"
    message = say(site.node.was or site.node, f" is the share who {what}")
    return Respelling(site, complement(site.node), message, safe=is_death)
