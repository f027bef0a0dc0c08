"""Slips of copying and counting in R."""

import re
from collections import Counter
from itertools import pairwise, permutations

from markovlint.sources.r.syntax import tree

from .numbers import some_arms_move
from .plants import SCRIPTS, Plant, recipe


def _changed(subject, part, new, **more):
    return Plant(f"`{part.text}` became `{new}`", [(subject.site_at(part), new)], **more)


def _cell_assignments(subject):
    sites = (subject.cell_site(state, target, strategy) for strategy, state, target in subject.moves)
    cells = {site.at for site in sites if site}
    assignments = [one for one in subject.statements if isinstance(one, tree.Assign)]
    return [one for one in assignments if isinstance(one.target, tree.Index) and one.value in cells]


@recipe("assigned-twice", SCRIPTS)
def assigned_twice(subject, _):
    for before, after in pairwise(_cell_assignments(subject)):
        if after.line == before.line + 1 and before.target.target.text == after.target.target.text:
            yield _changed(subject, after.target, before.target.text)


@recipe("dead-state-exit", SCRIPTS)
def dead_state_exit(subject, _):
    """The 1 of the last row goes one column too early."""
    states = list(subject.model.states)
    if subject.dead != states[-1:]:
        return
    for part in subject.parts:
        values = [arg.value for arg in part.args if arg.value and not arg.name] if isinstance(part, tree.Call) else []
        if len(values) == len(states) ** 2 and [one.text for one in values[-3:]] == ["0", "0", "1"]:
            edits = [(subject.site_at(values[-2]), "1"), (subject.site_at(values[-1]), "0")]
            yield Plant("the last `0, 1` of the matrix became `1, 0`", edits)
        if isinstance(part, tree.Assign) and isinstance(part.target, tree.Index) and part.value.text == "1":
            names = [arg.value for arg in part.target.args if isinstance(arg.value, tree.String)]
            if [name.value for name in names] == [states[-1]] * 2:
                yield _changed(subject, names[1], f'"{states[-2]}"')


@recipe("recycled-vector", SCRIPTS)
def recycled_vector(subject, _):
    """Discount factors that are one short, where R would not stop at that."""
    products = " ".join(part.text for part in subject.parts if isinstance(part, tree.Binary) and part.op == "%*%")
    for statement in subject.statements:
        name = tree.variable_of(statement.target) if isinstance(statement, tree.Assign) else None
        if not name or isinstance(statement.value, tree.Lambda) or name in re.findall(r"[\w.]+", products):
            continue
        factors = [part for part in statement.walk() if isinstance(part, tree.Binary) and part.op == "%*%"]
        for power in statement.walk():
            if isinstance(power, tree.Binary) and power.op == "^" and not any(one.holds(power) for one in factors):
                for part in power.right.walk():
                    if isinstance(part, tree.Binary) and part.op == ":" and part.left.text == "0":
                        yield _changed(subject, part, f"1:{part.right.text}")


@recipe("simpson-weights", SCRIPTS)
def simpson_weights(subject, _):
    for part in subject.parts:
        if tree.called(part) == "c" and (found := re.fullmatch(r"c\(0?\.5, *rep\(1, *(.+)\), *0?\.5\)", part.text)):
            yield _changed(subject, part, f"c(1, rep(c(2, 4), length.out = {found[1]}), 1) / 3")


@recipe("unused-parameter", SCRIPTS)
def unused_parameter(subject, random):
    """Another cost or utility is named in the place of one."""
    targets = {part.target for part in subject.parts if isinstance(part, tree.Assign)}
    uses = [part for part in subject.parts if isinstance(part, tree.Name) and part not in targets]
    counts = Counter(use.id for use in uses)
    for reward in ("cost", "utility"):
        sites = [site for site in subject.rewards(reward) if site.name and site.typed]
        for site in sites:
            others = [other for other in sites if other.typed != site.typed and other.name != site.name]
            if others and 0 < counts[site.name] <= 2:
                other = random.choice(others).name
                edits = [(subject.site_at(use), other) for use in uses if use.id == site.name]
                yield Plant(f"`{other}` is used in place of `{site.name}`", edits, also_at=[site])


@recipe("other-arm", SCRIPTS)
def other_arm(subject, _):
    """Of two statements that differ only in their arm's names, the second keeps the first's trace or matrix."""
    products = [one for one in subject.statements if isinstance(one, tree.Assign) and "%*%" in one.value.text]
    for first, second in permutations(products, 2):
        old, new = list(first.value.walk()), list(second.value.walk())
        is_twin = list(map(type, old)) == list(map(type, new)) and first.start < second.start
        if is_twin and tree.variable_of(first.target) != tree.variable_of(second.target):
            factors = [part for part in new if isinstance(part, tree.Binary) and part.op == "%*%"]
            pairs = [(a, b) for a, b in zip(old, new, strict=True) if isinstance(a, tree.Name) and a.id != b.id]
            is_step = tree.variable_of(second.target) in {b.id for _, b in pairs}
            for theirs, own in pairs:
                is_meant = any((part.right if is_step else part.left).holds(own) for part in factors)
                if is_meant and own.id[0] == theirs.id[0]:
                    yield _changed(subject, own, theirs.id, needs=some_arms_move)
