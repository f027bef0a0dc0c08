"""Plants mistakes in copies of a folder's workbooks and R scripts, and counts those that are found at their place.

    python benchmarks/planted_mistakes.py FOLDER

Each copy has one mistake, in the source's own syntax and with no declarations. It counts only if it changes the model's
numbers materially. It is found if the copy has a new warning or error of its rule at an edited line or cell, or one
that names such a place. A note will do for a rule that gives only notes. For a mistake of a whole state or an unused
input, that state or input is its place too. Workbooks need LibreOffice. The exit status is 1 if under 80% are found.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from planting.numbers import MATERIAL
from planting.plants import HEADLINE, NOT_PLANTED, RECIPES, SCRIPTS, WORKBOOKS
from planting.trials import find_subjects, run_trials

from markovlint.rules import RULES

NEEDED = 0.8
HEADLINE_TIMES = 3


def arguments(words):
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add, kinds = parser.add_argument, sorted({kind for kind, _ in RECIPES})
    add("folder", type=Path)
    add("--per-kind", type=int, default=2, metavar="N", help=f"for each source; {HEADLINE_TIMES}N of a headline kind")
    add("--kind", action="append", choices=kinds, metavar="K", help="plant only this rule's mistake; may be repeated")
    add("--keep", type=Path, metavar="DIR", help="keep the copies there")
    add("--seed", type=int, default=1)
    add("--slowest", type=float, default=2, metavar="SECONDS", help="leave out models that take longer to read")
    options = parser.parse_args(words)
    if not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")
    if options.keep and options.keep.resolve().is_relative_to(options.folder.resolve()):
        parser.error("the copies cannot be kept among the models")
    return options


def print_table(trials):
    def row(name, own):
        columns = [[trial for trial in own if trial.subject.kind == source] for source in (SCRIPTS, WORKBOOKS)]
        counts = [f"{len(some)} | {sum(trial.is_found for trial in some)}" for some in columns]
        print(f"| {name} | {' | '.join(counts)} | {sum(trial.is_found for trial in own) / len(own):.0%} |")

    print("| Mistake | Planted in scripts | Found | Planted in workbooks | Found | Share |\n|---|--:|--:|--:|--:|--:|")
    for kind in sorted({trial.kind for trial in trials}, key=lambda kind: (kind not in HEADLINE, kind)):
        row(kind, [trial for trial in trials if trial.kind == kind])
    if headline := [trial for trial in trials if trial.kind in HEADLINE]:
        row("The four headline kinds", headline)
    row("All", trials)
    if elsewhere := sum(trial.is_named and not trial.is_found for trial in trials):
        print(f"\n{elsewhere} of the misses have a finding of the right rule, at another place.")


def print_misses(trials, is_kept):
    for trial in trials:
        if not trial.is_found:
            where = trial.copy.path if is_kept else trial.subject.name
            print(
                f"\nMissed {trial.kind} in {where}, {trial.copy.place}\n  planted: {' '.join(trial.plant.what.split())}"
            )
            for n, one in enumerate(trial.plant.added):
                words = one.label if trial.subject.kind == WORKBOOKS else f"{one.name}  # {one.comment}"
                print(f"  <{n}>: {words.removesuffix('  # ')}")
            print(f"  new findings: {trial.instead or 'none'}")


def print_unplanted(rules):
    reasons, has_recipe = defaultdict(list), {kind for kind, _ in RECIPES}
    for rule in sorted(rules):
        otherwise = "no model has a place where it is material" if rule in has_recipe else "no recipe yet"
        reasons[NOT_PLANTED.get(rule, otherwise)].append(rule)
    print(
        "\nNot planted:" if reasons else "", *(f"  {', '.join(own)}: {why}" for why, own in reasons.items()), sep="\n"
    )


def main(words=None):
    options = arguments(words)
    wanted = {
        (kind, source): options.per_kind * (HEADLINE_TIMES if kind in HEADLINE else 1)
        for kind, source in sorted(RECIPES)
        if not options.kind or kind in options.kind
    }
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder).resolve()
        subjects, skipped = find_subjects(options.folder.resolve(), scratch, options.slowest)
        trials = run_trials(subjects, wanted, (options.keep or scratch).resolve(), scratch, options.seed)
    for name, reason in skipped.items():
        print(f"Left out {name}: {reason}.")
    used = len({trial.subject for trial in trials})
    print(f"\n{len(trials)} plants in {used} of {len(subjects)} models. Each {MATERIAL}.\n")
    if trials:
        print_table(trials)
    print_misses(trials, bool(options.keep))
    print_unplanted(set(options.kind or RULES) - {trial.kind for trial in trials})
    return int(not trials or sum(trial.is_found for trial in trials) < NEEDED * len(trials))


if __name__ == "__main__":
    sys.exit(main())
