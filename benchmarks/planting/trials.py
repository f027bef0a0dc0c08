"""Finds the models of a folder, tries plants in copies of them, and scores what markovlint says."""

import shutil
import time
from dataclasses import dataclass
from itertools import count, zip_longest
from random import Random

import markovlint
from markovlint import MarkovlintError, Severity
from markovlint.lint.opening import open_source
from markovlint.model.recursion import deep_formulas
from markovlint.rules import RULES

from . import conversions, script_slips, values, workbook_slips  # noqa: F401 - each enters its recipes
from .libreoffice import recalculate
from .numbers import is_material, moved_totals, moves_a_probability
from .plants import RECIPES, SAME_MISTAKE, WORKBOOKS, Plant
from .scripts import Script
from .workbooks import Workbook

SUBJECTS = {".r": Script, ".rmd": Script, ".qmd": Script, ".xlsx": Workbook, ".xlsm": Workbook}
LARGEST_WORKBOOK = 1_000_000
"""In bytes. A larger one takes LibreOffice many seconds for each plant."""
_ROUNDS = 3


@dataclass
class Trial:
    kind: str
    subject: Script | Workbook
    plant: Plant
    copy: object
    is_found: bool = False
    is_named: bool = False
    """Whether it has a new finding of its rule, at any place."""
    instead: str = ""
    """The findings that the plant gave."""


def rules_for(kind):
    return [kind, *SAME_MISTAKE.get(kind, ())]


def _numbers(copy):
    try:
        return copy.numbers(open_source(copy.path))
    except MarkovlintError:
        return copy.numbers(None)


def _recalculate(trials, scratch):
    """Returns those that can be read."""
    failed = recalculate([trial.copy.path for trial in trials if trial.subject.kind == WORKBOOKS], scratch)
    return [trial for trial in trials if trial.copy.path not in failed]


def _open(path, folder, slowest):
    """The model, or why it is left out, or None for a file that holds no model."""
    subject = SUBJECTS[path.suffix.lower()]
    if subject is Workbook and not shutil.which("soffice"):
        return "LibreOffice is not installed"
    if subject is Workbook and path.stat().st_size > LARGEST_WORKBOOK * slowest / 2:
        return "it is too large to recalculate for each plant"
    start = time.process_time()
    try:
        source = open_source(path)
    except MarkovlintError:
        return "no model was read from it" if subject is Workbook else None
    seconds = time.process_time() - start
    return f"it takes {seconds:.0f} s to read" if seconds > slowest else subject(path, folder, source)


@deep_formulas()
def find_subjects(folder, scratch, slowest):
    """The models whose unplanted copies have their numbers, and the reason for each that is left out."""
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUBJECTS and path.is_file())
    opened = {path.relative_to(folder).as_posix(): _open(path, folder, slowest) for path in paths}
    skipped = {name: one for name, one in opened.items() if isinstance(one, str)}
    models = [one for one in opened.values() if one and not isinstance(one, str)]
    nothing = Plant("", [])
    trials = [
        Trial("", one, nothing, one.write(nothing, scratch / f"plain-{n}", Random(0))) for n, one in enumerate(models)
    ]
    subjects = []
    for trial in _recalculate(trials, scratch):
        subject, numbers = trial.subject, _numbers(trial.copy)
        own = trial.copy.numbers(subject.source)
        if numbers and not moved_totals(own, numbers, 1e-6) and not moves_a_probability(own, numbers):
            subject.numbers, subject.findings = numbers, markovlint.check(trial.copy.path)
            subjects.append(subject)
    changed = "its copy, or LibreOffice's recalculation of that, has other numbers"
    return subjects, skipped | {one.name: changed for one in models if one not in subjects}


def _candidates(kind, subjects, seed):
    """The plants of one kind, with the models taking turns."""
    lists = []
    for subject in subjects:
        random = Random(f"{seed} {kind} {subject.name}")
        plants = [plant for recipe in RECIPES.get((kind, subject.kind), ()) for plant in recipe(subject, random)]
        plants = [one for one in plants if not any(subject.is_reported(at, rules_for(kind)) for at, _ in one.edits)]
        plants = list({repr(plant.edits): plant for plant in plants}.values())
        lists.append([(subject, plant) for plant in random.sample(plants, len(plants))])
    Random(f"{seed} {kind}").shuffle(lists)
    return [one for turn in zip_longest(*lists) for one in turn if one]


def _is_mistake(trial):
    old, new = trial.subject.numbers, _numbers(trial.copy)
    # A copy that can no longer be read counts, and is a miss unless the finding says why.
    return new is None or (is_material(old, new) and (not trial.plant.needs or trial.plant.needs(old, new)))


def score(trial):
    subject, copy, state = trial.subject, trial.copy, trial.plant.state
    old = {(finding.rule, finding.cell or finding.line) for finding in subject.findings}
    new = [one for one in markovlint.check(copy.path) if (one.rule, copy.old_place(one)) not in old]
    named = [one for one in new if one.rule in rules_for(trial.kind)]
    named = [one for one in named if one.severity != Severity.NOTE or RULES[one.rule].severity == "note"]
    trial.is_named = bool(named)
    trial.is_found = any(copy.is_at(one) or (state is not None and one.state == state) for one in named)
    trial.instead = "; ".join(dict.fromkeys(f"{one.severity} {one.rule} at {one.place}" for one in new))


@deep_formulas()
def run_trials(subjects, wanted, copies, scratch, seed):
    """`wanted` is the number of plants for each kind and source. One that is no mistake is replaced, unscored."""
    waiting = {
        (kind, source): _candidates(kind, [one for one in subjects if one.kind == source], seed)
        for kind, source in wanted
    }
    done, serial = {key: [] for key in wanted}, count(1)
    for _ in range(_ROUNDS):
        trials = []
        for (kind, source), plants in waiting.items():
            for _ in range(min(len(plants), wanted[kind, source] - len(done[kind, source]))):
                subject, plant = plants.pop(0)
                folder = copies / f"{kind}-{next(serial)}"
                trials.append(Trial(kind, subject, plant, subject.write(plant, folder, Random(f"{seed}{plant.what}"))))
        for trial in _recalculate(trials, scratch):
            if _is_mistake(trial):
                score(trial)
                done[trial.kind, trial.subject.kind].append(trial)
    return [trial for trials in done.values() for trial in trials]
