"""Has LibreOffice and R work out what markovlint exported, and compares that with markovlint's own numbers."""

import re
import subprocess
import zipfile
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

import numpy as np
import openpyxl

from markovlint.codegen import build
from markovlint.codegen.expr import Step
from markovlint.codegen.layout import Layout
from markovlint.commands import export as products
from markovlint.engine.matrices import Engine
from markovlint.engine.results import cohort_trace, evaluate
from markovlint.engine.totals import missing_for_run
from markovlint.formula.definitions import Curve, Value
from markovlint.formula.nodes import Node, number
from markovlint.lint.opening import open_source
from markovlint.model import start_age
from markovlint.model.clock import covered_cycles, scope_for
from markovlint.model.model import Kind, Model, Row

EXCEL_2016 = {
    *("ABS", "AND", "EXP", "GAMMADIST", "GAMMALN", "IF", "IFERROR", "INDEX", "LN", "MATCH", "MAX", "MIN"),
    *("MMULT", "NA", "NORMSDIST", "NOT", "OR", "ROUND", "SQRT", "SUM", "SUMPRODUCT"),
}
SETTINGS = ("start_age", "discount_costs", "discount_effects", "threshold")


@dataclass
class Trial:
    name: str
    book: bytes
    model: Model
    """What the workbook should now compute."""
    layout: Layout | None
    """None for --matrix-only."""
    is_changed: bool = False


def engines(model):
    return {name: Engine(model, name, scope_for(model, name, covered_cycles(model))) for name in model.strategies}


def trials(path: Path) -> list[Trial]:
    """The export as it is, its one-sheet form, and the export with other numbers typed into its input cells."""
    corrected = products.Corrected.of(open_source(path))
    model, book = corrected.model, products.workbook(corrected)
    program = build.whole_model(model, list(model.strategies))
    layout = Layout(program, program.steps, list(program.tables.values()), list(model.strategies))
    found = [
        Trial("as exported", book, model, layout),
        Trial("matrix only", products.matrix_sheet(corrected), model, None),
    ]
    for name, change in (("other inputs", _nudged), ("equal exit rates", _equal_exits)):
        if numbers := change(model, program):
            found.append(Trial(name, _typed(book, layout, numbers), _with(model, program, numbers), layout, True))
    return found


def _changeable(program):
    """Input cells, each with the declaration or the formula that it stands for."""
    for key, step in program.shared.items():
        if isinstance(key, tuple) and len(key) == 2 and step.notes[0] != "start" and np.isfinite(step.values).all():
            yield key[0], step


def _nudged(model, program):
    # Probabilities in a row with no `rest` must stay as they are, and 0 and 1 can decide the structure.
    steps = [step for _, step in _changeable(program) if step.values[0, 0] not in (0, 1)]
    steps += [step for key, step in program.shared.items() if key in SETTINGS]
    return {step: step.values[0, 0] * (0.97 - 0.01 * (i % 7)) for i, step in enumerate(steps)}


def _equal_exits(model, program):
    """Sets the rates so that each state that is left at plain rates is left at 0.6 a cycle."""
    cells, numbers = dict(_changeable(program)), {}
    engine = next(iter(engines(model).values()))
    for state, row in engine.rated.items():
        for target, hazard in row.hazards.items():
            formula = model.rows[state].formulas[target]
            known = model.inputs.get(formula.value) if formula.op == "name" else None
            step = cells.get(known if known and known.kind is Kind.RATE else formula)
            if step and hazard.size == 1 and hazard.item() > 0:
                numbers[step] = step.values[0, 0] * 0.6 / len(row.hazards) / hazard.item()
    return numbers


def _with(model, program, numbers):
    """The model with the same changes."""
    new = {key: number(numbers[step]) for key, step in program.shared.items() if step in numbers}
    nodes = {key[0]: value for key, value in new.items() if isinstance(key[0], Node)}

    def changed(known):
        was = known.definition
        if isinstance(was, Curve):
            parts = zip(was.family.parameters, was.parameters, strict=True)
            was = replace(was, parameters=tuple(new.get((known, part), node) for part, node in parts))
        elif isinstance(was, Value) and (known, "") in new:
            length = None if was.unit else model.scope(next(iter(model.strategies))).unit(was.formula).counted_in
            formula = new[known, ""]
            was = replace(was, formula=Node("duration", value=(formula.value, length.unit)) if length else formula)
        return replace(known, definition=was)

    def row(old: Row):
        return replace(
            old, cells={to: replace(c, formula=nodes.get(c.formula, c.formula)) for to, c in old.cells.items()}
        )

    outcomes, initial = model.outcomes, model.outcomes.initial_cost
    settings = {
        key: float(numbers[step]) for key, step in program.shared.items() if key in SETTINGS and step in numbers
    }
    outcomes = replace(
        outcomes,
        initial_cost=nodes.get(initial, initial),
        cost_discount=settings.get("discount_costs", outcomes.cost_discount),
        effect_discount=settings.get("discount_effects", outcomes.effect_discount),
        threshold=settings.get("threshold", outcomes.threshold),
    )
    model = replace(
        model,
        inputs={name: changed(known) for name, known in model.inputs.items()},
        strategies={s: {name: changed(known) for name, known in own.items()} for s, own in model.strategies.items()},
        rows={state: row(old) for state, old in model.rows.items()},
        states={
            name: replace(state, rewards={key: nodes.get(node, node) for key, node in state.rewards.items()})
            for name, state in model.states.items()
        },
        outcomes=outcomes,
        start_age=settings.get("start_age", model.start_age),
    )
    return start_age.settled(model)


def _typed(data: bytes, layout: Layout, numbers: dict[Step, float]) -> bytes:
    book = openpyxl.load_workbook(BytesIO(data))
    for step, value in numbers.items():
        ((sheet, cell),) = book.defined_names[layout.names[step]].destinations
        book[sheet][cell.replace("$", "")] = float(value)
    book.save(saved := BytesIO())
    return saved.getvalue()


def blanked(data: bytes) -> bytes:
    """Without the cached value of any formula. Also checks that every function is one of Excel 2016's."""
    with zipfile.ZipFile(BytesIO(data)) as source, zipfile.ZipFile(result := BytesIO(), "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name.startswith("xl/worksheets/"):
                part = re.sub(rb"</f><v>[^<]*</v>", b"</f>", part)
                formulas = re.sub(r"'[^']*'", "", " ".join(re.findall(r"<f>([^<]*)</f>", part.decode())))
                assert set(re.findall(r"([\w.]+)\(", formulas)) <= EXCEL_2016
            target.writestr(name, part)
    return result.getvalue()


def recalculated(books: list[bytes], folder: Path) -> list[bytes]:
    return converted(list(map(blanked, books)), folder)


def converted(books: list[bytes], folder: Path) -> list[bytes]:
    """As LibreOffice saves them again. It works out the formulas that have no cached value."""
    paths = [folder / f"{i}.xlsx" for i in range(len(books))]
    for path, book in zip(paths, books, strict=True):
        path.write_bytes(book)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    for start in range(0, len(paths), 200):  # LibreOffice ignores arguments after about 250
        command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
        subprocess.run([*command, *paths[start : start + 200]], check=True, capture_output=True)
    return [(folder / "out" / path.name).read_bytes() for path in paths]


def _gap(found, expected) -> float:
    """Absolute up to 1, and relative above. Where markovlint has no number, anything goes."""
    found = np.array([x if isinstance(x, int | float) else np.inf for x in np.ravel(np.array(found, dtype=object))])
    expected = np.ravel(expected)
    kept = np.isfinite(expected)
    return float((np.abs(found[kept] - expected[kept]) / np.maximum(np.abs(expected[kept]), 1)).max(initial=0))


def workbook_error(trial: Trial, data: bytes) -> float:
    """The largest error in any cycle's matrix, the trace, the results and the trusted closed forms."""
    book = openpyxl.load_workbook(BytesIO(data), data_only=True, read_only=True)
    sheets = {sheet.title: list(sheet.iter_rows(min_row=1, min_col=1, values_only=True)) for sheet in book}
    model, layout, running = trial.model, trial.layout, engines(trial.model)
    states = list(model.states)
    if layout is None:
        (rows,) = sheets.values()
        top = next(i for i, row in enumerate(rows) if row[0] == "Transition probabilities") + 2
        return _gap(
            [row[1 : 1 + len(states)] for row in rows[top : top + len(states)]], next(iter(running.values())).matrix()
        )

    def read(step):
        at = layout.positions[step]
        rows = [at.row + layout.program.offset(step, *index) for index in np.ndindex(step.values.shape)]
        cells = [sheets[at.sheet][row][at.column] for row in rows]
        return np.array(cells, dtype=object).reshape(step.values.shape)

    gaps, traces = [], {name: [] for name in running}
    results = {} if missing_for_run(model) else {one.name: one for one in evaluate(running)}
    for step in layout.program.steps:
        block = step.block
        if block.section == "Matrix" and step.at:
            exact = running[block.strategy].probability(*(states[i] for i in step.at))[0]
            cycles, tunnel_cycles = (np.arange(n) for n in step.values.shape)
            tunnel_cycles = np.minimum(tunnel_cycles, cycles[:, None] + 1) if step.by_cycle else tunnel_cycles[None, :]
            exact = exact[
                np.minimum(cycles, exact.shape[0] - 1)[:, None], np.minimum(tunnel_cycles, exact.shape[1] - 1)
            ]
            gaps.append(_gap(read(step), exact))
        elif block.section == "Trace" and step.label != "Total":
            traces[block.strategy].append(step)
        elif block.section == "Results" and not step.label.startswith("Extra"):
            result = results[block.rows[step.at[0]]]
            totals = result.undiscounted if block.title.startswith("Undiscounted") else result
            exact = getattr(totals, step.label.lower().replace(" ", "_"))
            if exact is not None:
                gaps.append(_gap(read(step), exact))
            elif result.status not in ("equal", "undefined"):
                gaps.append(0 if read(step).item() == result.status.replace("frontier", "cheapest") else np.inf)
        elif step.name == "gap":
            gaps.append(_gap(read(step), np.zeros(step.values.shape)))
        if not trial.is_changed and step.values.dtype.kind == "f" and block.section not in ("Closed forms", "Checks"):
            gaps.append(_gap(read(step), step.values))  # the cached values were right too
    for name, steps in traces.items():
        columns = {step.label: step for step in steps}
        found = [read(columns.get(state) or columns[f"{state}, in all"])[:, 0] for state in states]
        gaps.append(_gap(found, cohort_trace(running[name]).T))
    return max(gaps)


def libreoffice_errors(paths: list[Path], folder: Path) -> list[float]:
    found = [trial for path in paths for trial in trials(path)]
    books = recalculated([trial.book for trial in found], folder)
    return [workbook_error(trial, book) for trial, book in zip(found, books, strict=True)]


def r_errors(paths: list[Path], folder: Path) -> list[tuple[float, float | None]]:
    """For each model, the largest error of its R export, and the largest gap from msm where msm applies."""
    lines, expected = ['show <- function(P) cat(sprintf("%.17g", t(P)), "\\n")'], []
    for i, path in enumerate(paths):
        corrected = products.Corrected.of(open_source(path))
        model, states = corrected.model, list(corrected.model.states)
        for j, (name, engine) in enumerate(engines(model).items()):
            script = folder / f"{i}-{j}.R"
            script.write_text(products.r_function(corrected, name), encoding="utf-8")
            lines.append(f'source("{script.as_posix()}")')
            last = covered_cycles(model)
            for cycle, tunnel_cycle in dict.fromkeys([(1, 0), ((last + 1) // 2, 0), (last, last // 2)]):

                def at(values, cycle=cycle, tunnel_cycle=tunnel_cycle):
                    return values[0, min(cycle, values.shape[1]) - 1, min(tunnel_cycle, values.shape[2] - 1)]

                given = f"given <- list(cycle_number = {cycle}, time_in_state = {tunnel_cycle})"
                own = [f'"{key}"' for key in ("cycle_number", "time_in_state") if key not in model.inputs]
                taken = f"intersect(c({', '.join(own)}), names(formals(transition_matrix)))"
                lines += [given, f"P <- do.call(transition_matrix, given[{taken}])", "show(P)"]
                exact = np.array([[at(engine.probability(a, b)) for b in states] for a in states])
                expected.append((i, 0, exact))
                plain = all(not row.formulas or (row.rated and not engine.holds(s)) for s, row in model.rows.items())
                plain = plain and not engine.survivors.states
                if plain and engine.rated and not engine.tunnels and np.isfinite(exact).all():
                    hazards = {
                        (a, b): at(h) for a, row in engine.rated.items() for b, h in row.hazards.items() if a != b
                    }
                    q = ", ".join(repr(float(hazards.get((a, b), 0))) for a in states for b in states)
                    lines.append(f"Q <- matrix(c({q.replace(', ', ',' + chr(10))}), {len(states)}, byrow = TRUE)")
                    lines.append("diag(Q) <- -rowSums(Q); show(msm::MatrixExp(Q) - P)")
                    expected.append((i, 1, np.zeros_like(exact)))
    (folder / "all.R").write_text("\n".join(lines) + "\n")
    done = subprocess.run(["Rscript", "--vanilla", folder / "all.R"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    errors = [[0.0, None] for _ in paths]
    for (i, kind, exact), line in zip(expected, done.stdout.splitlines(), strict=True):
        found = [np.inf if word in ("NA", "NaN") else float(word) for word in line.split()]
        errors[i][kind] = max(errors[i][kind] or 0.0, _gap(found, exact))
    return [tuple(pair) for pair in errors]
