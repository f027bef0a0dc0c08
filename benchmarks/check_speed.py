"""Times a whole `check` against its imports, and at ten times the states, cycles and files."""

import sys
import tempfile
from pathlib import Path

from measure import EXAMPLES, compare, markovlint, show
from models import progression

SMALL = EXAMPLES / "competing-risks.markov.yaml"
imports, small = compare(
    [sys.executable, "-c", "import numpy, networkx, pydantic, typer, yaml"], markovlint("check", SMALL), rounds=9
)
show("A small model: time over that of importing the libraries", small.seconds / imports.seconds, 1.3)

with tempfile.TemporaryDirectory() as folder:

    def check(name, text, copies=1):
        Path(folder, name).mkdir()
        for i in range(copies):
            Path(folder, name, f"{i}.markov.yaml").write_text(text)
        return markovlint("check", Path(folder, name))

    def wrong(states, cycles):
        return progression(states, cycles, exit="rate_to_prob({})")

    pairs = {
        "states (10 to 100)": (check("10", wrong(10, 600)), check("100", wrong(100, 600))),
        "cycles (1,200 to 12,000)": (check("1200", wrong(10, 1200)), check("12000", wrong(10, 12000))),
        "files (20 to 200)": (check("few", SMALL.read_text(), 20), many := check("many", SMALL.read_text(), 200)),
    }
    for what, commands in pairs.items():
        less, more = compare(*commands, rounds=3)
        show(f"Ten times the {what}: time", more.seconds / less.seconds, 12)
        show(f"Ten times the {what}: memory", more.megabytes / less.megabytes, 12)
    one, all_of_them = compare(markovlint("check", SMALL), many, rounds=3)
    show("200 small models: time over that of one", all_of_them.seconds / one.seconds, 10)
