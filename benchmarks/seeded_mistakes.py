"""Seeds mistakes in generated models and counts what is found, then counts false alarms on right ones.

The generator and its oracle are those of the tests. The seeds are not, so these spellings are new to the code.
"""

import math
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

import generate
import markovlint
from generate import Draft, Network

SEEDS = range(200_000, 200_100)
ROWS = {
    "competing-risks": Network.simple_formula,
    "sequential-risks": Network.chained,
    "multi-step": Network.one_move_formula,
}


def wrong_models(seed):
    """The rule, the text, and the right value of each probability that the finding may name."""
    for name, mistake in generate.WRONG.items():
        draft = Draft(name, seed)
        cell, _, right = mistake.recipe(draft)
        yield mistake.rule, generate.one_move(draft, cell), [right]
    for rule, spell in ROWS.items():
        network = Network(rule, seed, False)
        row = network.competing_row()
        built = spell(network, row)
        yield rule, network.draft.render(), [network.matrix()[row, j] for j in built]


def right_models(seed):
    for name, recipe in generate.RIGHT.items():
        draft = Draft(name, seed)
        yield generate.one_move(draft, recipe(draft)[0])
    yield Network("rated", seed).draft.render()
    network = Network("one move", seed)
    network.one_move_a_cycle()
    for row in network.exits:
        network.one_move_formula(row)
    yield network.draft.render()


with tempfile.TemporaryDirectory() as folder:

    def findings(text):
        path = Path(folder, f"model.markov.{text.suffix}")
        path.write_text(str(text), encoding="utf-8")
        # A recipe may name a piece that its chosen spelling does not use.
        return markovlint.check(path, ignore=["unused-input"])

    counts, alarms = defaultdict(Counter), []
    for seed in SEEDS:
        for rule, text, rights in wrong_models(seed):
            found = findings(text)
            named = [finding for finding in found if finding.rule == rule]
            exact = any(math.isclose(f.expected or 0, right, rel_tol=1e-5) for f in named for right in rights)
            counts[rule].update(seeded=1, found=bool(named), exact=exact, extra=len(found) - len(named[:1]))
        alarms += [len(findings(text)) for text in right_models(seed)]

print("| Mistake | Seeded | Found | With the right number | Other findings |\n|---|--:|--:|--:|--:|")
for rule, count in [*sorted(counts.items()), ("All", sum(counts.values(), Counter()))]:
    print(f"| {rule} | " + " | ".join(f"{count[key]:,}" for key in ("seeded", "found", "exact", "extra")) + " |")
print(f"\nFalse alarms, notes included: {sum(alarms):,} in {len(alarms):,} right models.")
