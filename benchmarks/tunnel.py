"""Checks a model of 10 states, a 60-cycle tunnel and 1,200 cycles, beside the smallest example."""

import tempfile
from pathlib import Path

from measure import SMALLEST, compare, markovlint, show
from models import progression

with tempfile.TemporaryDirectory() as folder:
    for name, exit in (("right", "{{rate: {}}}"), ("wrong in every row", "rate_to_prob({})")):
        model = Path(folder, "tunnel.markov.yaml")
        model.write_text(progression(states=10, cycles=1200, tunnel=60, exit=exit))
        small, large = compare(markovlint("check", SMALLEST), markovlint("check", model))
        show(f"Tunnel model, {name}: time over the smallest example's", large.seconds / small.seconds, 3)
        show(f"Tunnel model, {name}: memory", large.megabytes, 300, "MB")
