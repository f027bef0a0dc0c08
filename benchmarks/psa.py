"""Times a PSA and an audit of a model: `python benchmarks/psa.py [MODEL]`.

The default is the age-dependent Sick-Sicker model (Alarid-Escudero and others), on a made-up life table.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import compare, markovlint, once, show
from models import sick_sicker
from scipy.linalg import expm

DRAWS, MATRICES = 10_000, 1_500_000


def scipy_seconds():
    """For generators like the model's: 10,000 draws x 75 ages x 2 distinct strategies."""
    random = np.random.default_rng(0)
    q = np.zeros((MATRICES, 4, 4))
    q[:, 0, 1], q[:, 1, 0], q[:, 1, 2] = (random.gamma(30, mean / 30, MATRICES) for mean in (0.15, 0.5, 0.1))
    q[:, :3, 3] = np.tile(np.geomspace(0.001, 0.35, 75), MATRICES // 75)[:, None] * [1, 3, 10]
    q[:, range(4), range(4)] = -q.sum(axis=2)
    start = time.perf_counter()
    expm(q)
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as folder:
    model = Path(sys.argv[1] if sys.argv[1:] else Path(folder, "sick-sicker.markov.yaml"))
    if not sys.argv[1:]:
        model.write_text(sick_sicker())
    # This comes first, since a process starts with the peak memory of its parent.
    large = once(markovlint("run", model, "--corrected", "--psa", 100_000))
    show("run --corrected --psa 100000: memory", large.megabytes, 500, "MB")
    command = markovlint("run", model, "--corrected", "--psa", DRAWS, "--format", "json")
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["psa"]["draws"] == DRAWS
    pairs = [(once(command).seconds, scipy_seconds()) for _ in range(3)]
    ours, theirs = (min(times) for times in zip(*pairs, strict=True))
    show("run --corrected --psa 10000: times as fast as scipy's expm alone", theirs / ours, 5, at_least=True)
    reports = [markovlint("audit", model, "--psa", 0, "--output", Path(folder, f"a.{kind}")) for kind in ("md", "html")]
    check, markdown, html = compare(markovlint("check", model), *reports, rounds=3)
    show("audit --psa 0, Markdown: time over a check's", markdown.seconds / check.seconds, 5)
    show("audit --psa 0, HTML: time over a check's", html.seconds / check.seconds, 5)
