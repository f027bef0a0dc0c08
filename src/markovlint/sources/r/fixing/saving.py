"""Applies edits to a script's text, and reads it again. Every other byte stays."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise, product
from pathlib import Path

import numpy as np

from markovlint.analysis.mistakes import SourceEdit
from markovlint.engine.matrices import Engine
from markovlint.files.text import decode
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.model import Model
from markovlint.sources.protocol import Edited, EditError, UnreadableError
from markovlint.sources.r.fixing.formula_edits import formula_edits
from markovlint.sources.r.fixing.rows import Rows
from markovlint.sources.r.fixing.spelling import Vocabulary
from markovlint.sources.r.following.builtins import Builtin
from markovlint.sources.r.library.exponentials import solve_rows_text
from markovlint.sources.r.slips.facts import CodeEdit, TextEdit
from markovlint.sources.r.source import Script
from markovlint.sources.r.syntax.layout import before
from markovlint.sources.r.syntax.tree import Assign, Expr, variable_of

_MOST_READINGS = 5


def with_edits(script: Script, edits: Sequence[SourceEdit]) -> Edited:
    return _saved(script, [one for edit in edits if isinstance(edit, CodeEdit) for one in edit.edits])


def formula_changes(script: Script, fixed: Model) -> tuple[list[Vocabulary], list[TextEdit]]:
    cycles = covered_cycles(fixed)
    words = [Vocabulary(script.merged, arm, fixed, scope_for(fixed, arm.name, cycles)) for arm in script.merged.arms]
    return words, [edit for own in words for edit in formula_edits(script.model, own)]


def with_model(script: Script, fixed: Model) -> Edited:
    order = {number: k for k, number in enumerate(script.found.record.kept)}
    words, formulas = formula_changes(script, fixed)
    rows = [Rows(script.model, own, order) for own in words]
    options = [list(own.options()) for own in rows if own.solved]
    if not options:
        return _saved(script, formulas)
    known = script.found.r.globals.variables.get("solve_rows")
    if known is not None and not isinstance(known, Builtin):
        raise EditError("the script has a `solve_rows` of its own")
    # Only reading it again shows whether a place has the whole matrix, and whether its names mean what they did.
    tries = [edits for chosen in islice(product(*options), 500) if _fit(edits := _with_rows(formulas, chosen))]
    for edits in [*tries[:_MOST_READINGS], *tries[_MOST_READINGS:][-1:]]:  # the last needs no names
        with suppress(EditError):
            saved = _saved(script, [*_with_the_function(script, edits), *edits])
            if _has_matrices(saved.source.model, words):
                return saved
    raise EditError("no place was found at which the script has both the matrix and the names of its rates")


def _with_rows(formulas: list[TextEdit], chosen: Iterable[list[TextEdit]]) -> list[TextEdit]:
    """A cell that is written anew needs no edit within it."""
    rows = [edit for own in chosen for edit in own]
    return [
        *(
            one
            for one in formulas
            if not any(row.path == one.path and row.start <= one.start and one.end <= row.end for row in rows)
        ),
        *rows,
    ]


def _in_order(edits: Iterable[TextEdit]) -> list[TextEdit]:
    return sorted(dict.fromkeys(edits), key=lambda edit: edit[:3])


def _fit(edits: Iterable[TextEdit]) -> bool:
    """Arms that share some code must want the same of it."""
    return not any(a.path == b.path and (a.end > b.start or a[:3] == b[:3]) for a, b in pairwise(_in_order(edits)))


def _with_the_function(script: Script, edits: Sequence[TextEdit]) -> Iterator[TextEdit]:
    """It goes before the first statement that needs it, which is after any `rm(list = ls())`."""
    calls = [edit for edit in _in_order(edits) if "solve_rows(" in edit.text]
    for path in dict.fromkeys(edit.path for edit in calls):
        code, start = script.found.r.project.codes[path], min(edit.start for edit in calls if edit.path == path)
        statement = [one for one in code.statements if one.start <= start][-1]
        if "solve_rows <- function" not in code.text[:start]:
            at, text = before(_first_of_paragraph(code.statements, code.statements.index(statement)), solve_rows_text())
            yield TextEdit(path, at, at, text)


def _first_of_paragraph(statements: Sequence[Expr], k: int) -> Expr:
    """So that it does not part the lines that fill a matrix."""

    def variable(statement: Expr) -> str | None:
        return variable_of(statement.target) if isinstance(statement, Assign) else None

    while k and variable(statements[k]) and variable(statements[k - 1]) == variable(statements[k]):
        k -= 1
    return statements[k]


def _has_matrices(model: Model, words: Sequence[Vocabulary]) -> bool:
    for own in words:
        name, fixed = own.arm.name, own.fixed
        if list(model.states) != list(fixed.states) or name not in model.strategies:
            return False
        ours, theirs = (
            Engine(model, name, scope_for(model, name, covered_cycles(model))),
            Engine(fixed, name, own.scope),
        )
        pairs = ((state, target) for state in fixed.states for target in {*ours.row(state), *theirs.row(state)})
        if not all(
            np.allclose(ours.probability(*pair), theirs.probability(*pair), rtol=1e-9, atol=1e-12) for pair in pairs
        ):
            return False
    return True


def _saved(script: Script, edits: Sequence[TextEdit]) -> Edited:
    edits, changed = _in_order(edits), dict[Path, bytes]()
    codes, files = script.found.r.project.codes, {file.path: file for file in script.files}
    if any(a.path == b.path and (a.end > b.start or (a[:3] == b[:3] and a.start < a.end)) for a, b in pairwise(edits)):
        raise EditError("the strategies share this code, and need it corrected in different ways")
    try:
        for path in dict.fromkeys(edit.path for edit in edits):
            text = codes[path].text
            for edit in (one for one in reversed(edits) if one.path == path):
                text = text[: edit.start] + edit.text + text[edit.end :]
            changed[path] = decode(files[path].data).encode(text)
        again = script.read_again(changed)
    except (UnreadableError, UnicodeError):
        raise EditError("the script could not be read again after the edit") from None
    if list(again.model.strategies) != list(script.model.strategies) or not again.is_faithful:
        raise EditError("the script would be read as another model after the edit")
    again.others_edited = list(
        dict.fromkeys([*script.others_edited, *(files[path].name for path in changed if path != script.path)])
    )
    is_local = all(edit.path == script.path for edit in edits)
    labels = [codes[edit.path].spot(edit.start, edit.end).label for edit in edits if is_local]
    return Edited(again, [replace(label, text=edit.text) for label, edit in zip(labels, edits, strict=False) if label])
