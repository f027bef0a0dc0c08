"""The edits that give rows their rates: a call of `solve_rows` once the matrix is filled, or in heemod's cells."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from markovlint.classes import dataclass
from markovlint.engine.matrices import Engine, cell_hazard
from markovlint.formula.nodes import Node, call
from markovlint.maths.conversions import Array
from markovlint.maths.graphs import reached_from
from markovlint.model.graph import dead_states
from markovlint.model.model import Cell, Model
from markovlint.sources.protocol import EditError
from markovlint.sources.r.fixing.spelling import Speller, Vocabulary
from markovlint.sources.r.following.numbers import HANDED_ON, Num, Number
from markovlint.sources.r.formulas.parts import Written
from markovlint.sources.r.formulas.quoting import for_one_cycle
from markovlint.sources.r.slips.facts import TextEdit
from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.layout import after, around, indent_of, neighbours, r_name, r_string, with_line_ends
from markovlint.sources.r.syntax.tree import Assign, Expr, called

_WHY = "# The exits of these rows compete, so their probabilities come from their rates."
_MOST_PLACES = 4


def _vector(texts: Sequence[str]) -> str:
    return f"c({', '.join(texts)})" if len(texts) > 1 else texts[0]


def holders(cell: Number) -> Iterator[Num]:
    while isinstance(cell, Num) and cell.op in HANDED_ON:
        yield cell
        cell = cell.args[0]


def _matrix_around(holder: Num) -> Expr | None:
    own = (one for one in around(holder.site) if holder.info.statement.holds(one))
    return next((one for one in own if called(one) in ("matrix", "rbind")), None)


def _indices(cells: Iterable[Number], like: Num) -> Array:
    """Where some cells are in the variable of another, by (cell, dimension)."""
    dim = like.info.attrs["dim"]
    tags = (next((one.info for one in holders(cell) if one.info.attrs.get("dim") == dim), None) for cell in cells)
    positions = [tag.position for tag in tags if tag] or [like.info.position]
    return np.array(np.unravel_index(positions, dim, order="F")).T


@dataclass(eq=False)
class Rows:
    """Those of one arm."""

    built: Model
    words: Vocabulary
    order: dict[Num, int]
    """Of the numbers that the script kept."""

    @cached_property
    def solved(self) -> list[str]:
        fixed = self.words.fixed
        return [
            state for state in self.words.arm.states if fixed.rows[state].rated and not self.built.rows[state].rated
        ]

    def options(self) -> Iterator[list[TextEdit]]:
        """The last place where the matrix is handed on comes first, since the fewest arms share it."""
        matrices = self.words.arm.trace.matrices
        first, last = (self._places(matrix) for matrix in (matrices[0], matrices[-1]))
        for early, late in zip(first[:_MOST_PLACES], [*last, *first][:_MOST_PLACES], strict=False):
            with suppress(EditError):
                is_one = early.info.statement is late.info.statement
                yield [edit for holder in ([early] if is_one else [early, late]) for edit in self._at(holder)]
        # A matrix with no variable or no line of its own is solved where it is typed.
        typed = (one for column in matrices[0] for cell in column for one in holders(cell) if one.op == "at")
        if holder := next((one for one in typed if _matrix_around(one)), None):
            with suppress(EditError):
                yield list(self._at(holder, wraps=True))
        # Arms that share a line but not its rates can each take them back from the matrix.
        for holder in first[:1]:
            with suppress(EditError):
                yield list(self._at(holder, from_cells=True))

    def _places(self, matrix: Sequence[Sequence[Number]]) -> list[Num]:
        found: dict[object, Num] = {}
        for holder in (holder for column in matrix for cell in column for holder in holders(cell)):
            statement, is_matrix = holder.info.statement, len(holder.info.attrs.get("dim", ())) > 1
            is_copy = (
                isinstance(statement, Assign)
                and isinstance(statement.value, tree.Name)
                and isinstance(statement.target, tree.Name)
            )
            if (is_matrix and not is_copy) or (
                holder.op == "at" and not holder.info.name and not isinstance(statement, Assign)
            ):
                found[statement, holder.env] = holder
        return sorted(found.values(), key=lambda holder: -self.order.get(holder, 0))

    def _at(self, holder: Num, wraps: bool = False, from_cells: bool = False) -> Iterator[TextEdit]:
        statement, path = holder.info.statement, holder.info.statement.code.path
        if path is None:
            raise EditError
        if called(statement) == "define_transition":
            yield from self._in_heemod(statement, holder)
            return
        own = {
            next((one for one in holders(cell) if one.info.statement is statement), holder)
            for cell in self._series_of(holder)
        }
        is_by_cycle = len({one.env for one in own}) > 1 or (len(own) > 1 and self._is_in_loop(statement, holder))
        speller = Speller(self.words, Written(statement, holder.env), is_by_cycle)
        if wraps or not isinstance(statement, Assign):
            if (matrix := _matrix_around(holder)) is None:
                raise EditError
            yield TextEdit(path, matrix.start, matrix.start, "solve_rows(")
            yield TextEdit(
                path,
                matrix.end,
                matrix.end,
                with_line_ends(matrix.code, f", {self._arguments(speller, self.solved, False)})", indent_of(statement)),
            )
            return
        if not neighbours(statement):
            raise EditError
        target, is_named = self._target(statement, holder)
        arrow = "<<-" if statement.is_super else "<-"
        if from_cells and len(holder.info.attrs["dim"]) > 2:
            raise EditError
        arguments = self._arguments(target if from_cells else speller, self.solved, is_named)
        at, text = after(statement, f"{_WHY}\n{target} {arrow} solve_rows({target}, {arguments})")
        yield TextEdit(path, at, at, text)

    def _is_in_loop(self, statement: Expr, holder: Num) -> bool:
        """One over the cycles. A statement that fills all cycles at once may still be in a loop over the arms."""
        target = statement.target if isinstance(statement, Assign) else None
        if len(dim := holder.info.attrs.get("dim", ())) > 2:
            if not isinstance(target, tree.Index) or len(target.args) != len(dim):
                return False
            moves = np.ptp(_indices(self._series_of(holder), holder), axis=0)
            if any(moved and not arg.value for moved, arg in zip(moves, target.args, strict=True)):
                return False
        return any(isinstance(one, tree.For | tree.While) for one in around(statement))

    def _series_of(self, holder: Num) -> list[Number]:
        """The cell that it holds, in each cycle."""
        matrices = self.words.arm.trace.matrices
        places = (
            (j, i)
            for matrix in (matrices[0], matrices[-1])
            for j, column in enumerate(matrix)
            for i, cell in enumerate(column)
            if holder in holders(cell)
        )
        j, i = next(places)
        return [matrix[j][i] for matrix in matrices]

    def _target(self, statement: Assign, holder: Num) -> tuple[str, bool]:
        """The matrix as a part of its variable, and whether its rows have the states' names there."""
        target: Expr = statement.target
        states, dim = list(self.words.arm.states), holder.info.attrs["dim"]
        matrices = self.words.arm.trace.matrices
        in_matrix = _indices((cell for column in matrices[0] for cell in column), holder)
        of_states = [k for k, size in enumerate(dim) if size == len(states) and np.ptp(in_matrix[:, k])][:2] or [0, 1]
        moves = np.ptp(_indices(self._series_of(holder), holder), axis=0)
        while isinstance(target, tree.Call) and target.args[0].value:
            target = target.args[0].value
        given: list[Expr | None] = [None] * len(dim)
        if isinstance(target, tree.Index) and len(target.args) == len(dim):
            is_own = target is statement.target
            given = [arg.value if is_own else None for arg in target.args]
            target = target.target
        fixed = ("" if moves[k] else str(in_matrix[0, k] + 1) for k in range(len(dim)))
        subscripts = [
            "" if k in of_states else one.text if one else own
            for k, (one, own) in enumerate(zip(given, fixed, strict=True))
        ]
        is_named = (holder.info.attrs.get("dimnames") or given)[of_states[0]] == states
        return f"{target.text}[{', '.join(subscripts)}]" if any(subscripts) else target.text, is_named

    def _in_heemod(self, statement: Expr, holder: Num) -> Iterator[TextEdit]:
        """A cell knows only the parameters, so each solves its own row."""
        assert isinstance(statement, tree.Call) and statement.code.path
        states, cells = list(self.words.arm.states), [arg.value for arg in statement.args if arg.name != "state_names"]
        if len(cells) != len(states) ** 2:
            raise EditError
        speller = Speller(self.words, Written(statement, holder.env), False)
        engine = Engine(self.words.fixed, self.words.arm.name, self.words.scope)
        for state in self.solved:
            onward = {one: engine.onward(one) for one in states}
            rows = [
                one
                for one in states
                if one == state or (one in reached_from(onward, engine.rated[state].hazards) and onward[one])
            ]
            solution = f"solve_rows(NULL, {self._arguments(speller, rows, False)})"
            for target, cell in zip(states, cells[states.index(state) * len(states) :], strict=False):
                is_rest = target == engine.rated[state].rest
                if cell and (is_rest or np.any(engine.probability(state, target))):
                    text = "C" if is_rest else f"{solution}[{r_string(state)}, {r_string(target)}, ]"
                    yield TextEdit(
                        statement.code.path, cell.start, cell.end, with_line_ends(cell.code, text, indent_of(cell))
                    )

    def _arguments(self, speller: Speller | str, rows: Sequence[str], is_named: bool) -> str:
        """In place of a speller, the code of a matrix whose cells were each converted from one rate."""
        fixed, states = self.words.fixed, self.words.arm.states

        def spelled(state: str, target: str, rate: Node) -> str:
            if isinstance(speller, Speller):
                return speller.text(rate)
            cell = (r_string(one) if is_named else str(states.index(one) + 1) for one in (state, target))
            return f"-log(1 - {speller}[{', '.join(cell)}])"

        lines = []
        for state in rows:
            rates = (f"{r_name(to)} = {spelled(state, to, rate)}" for to, rate in self._rates(state) if to in states)
            lines.append(f"  {r_name(state)} = list({', '.join(rates)})")
        more = {
            "states": [] if is_named else list(map(r_string, states)),
            "rest": [
                f"{r_name(state)} = {r_string(rest)}"
                for state in rows
                if (rest := fixed.rows[state].rest) and rest != state
            ],
            "holds": [r_string(state) for state in states if fixed.holds_everyone(state)],
            "survivors": [r_string(state) for state in states if fixed.states[state].holds == "survivors"],
        }
        more["dead"] = [r_string(state) for state in dead_states(fixed) if state in states and more["survivors"]]
        others = (
            f", {key} = {f'c({texts[0]})' if key == 'rest' and len(texts) == 1 else _vector(texts)}"
            for key, texts in more.items()
            if texts
        )
        return "rates = list(\n{}\n){}".format(",\n".join(lines), "".join(others))

    def _rates(self, state: str) -> Iterator[tuple[str, Node]]:
        """For one cycle. Those of a row of probabilities are the crude ones."""
        row, scope = self.words.fixed.rows[state], self.words.scope
        exits = {target: formula for target, formula in row.formulas.items() if target != state or row.rated}
        for target, formula in exits.items():
            others = [one for key, one in exits.items() if key != target]
            cell = (
                row.cells[target]
                if row.rated
                else Cell(call("crude_rate" if others else "prob_to_rate", formula, *others), rated=True)
            )
            if cell.formula and not cell.is_zero and cell_hazard(scope, cell).any():
                yield target, for_one_cycle(cell, scope)
