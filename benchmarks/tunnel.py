"""Checks models with tunnels beside the smallest example, and audits them beside their check."""

import json
import tempfile
from pathlib import Path

from measure import SMALLEST, compare, markovlint, once, show
from models import chain, life_table, progression, three_tunnels

with tempfile.TemporaryDirectory() as folder:
    for name, exit in (("right", "{{rate: {}}}"), ("wrong in every row", "rate_to_prob({})")):
        model = Path(folder, "tunnel.markov.yaml")
        model.write_text(progression(states=10, cycles=1200, tunnel=60, exit=exit))
        small, large = compare(markovlint("check", SMALLEST), markovlint("check", model))
        show(f"Tunnel model, {name}: time over the smallest example's", large.seconds / small.seconds, 3)
        show(f"Tunnel model, {name}: memory", large.megabytes, 300, "MB")
    formula = "{rate: 0.00005 * exp(0.09 * age), per: year}"
    for name, mortality in (("a life table", life_table()), ("a formula of age", formula)):
        model.write_text(three_tunnels(mortality))
        small, large = compare(markovlint("check", SMALLEST), markovlint("check", model), rounds=3)
        what = f"Three weekly tunnels, {name}"
        show(f"{what}: time over the smallest's", large.seconds / small.seconds, 5)
        show(f"{what}: processor time over it", large.processor_seconds / small.processor_seconds, 5)
        show(f"{what}: memory", large.megabytes, 500, "MB")

    constant, report = "{rate: 0.02, per: year, se: 0.002}", Path(folder, "report.json")
    audited = (
        ("Three monthly tunnels", three_tunnels(constant, "1 month"), 10),
        ("Three monthly tunnels, a life table", three_tunnels(life_table(), "1 month"), 15),
        ("5 states, weekly", chain(5, "1 week"), 15),
        ("50 states, yearly", chain(50, "1 year"), 15),
    )
    for what, text, limit in audited:
        model.write_text(text)
        once(markovlint("audit", model, "--output", report))
        assert json.loads(report.read_text())["draws"] == 1000
        check, audit = compare(
            markovlint("check", model), markovlint("audit", model, "--output", report.with_suffix(".html")), rounds=3
        )
        show(f"{what}: default audit over check", audit.seconds / check.seconds, limit)
