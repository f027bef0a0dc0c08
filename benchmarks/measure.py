"""Times whole commands, in turns, so that a ratio holds even on a busy machine. Needs Linux or macOS."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SMALLEST = EXAMPLES / "row-sum.markov.yaml"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    processor_seconds: float


def markovlint(*args):
    return [sys.executable, "-m", "markovlint", *map(str, args)]


def once(command):
    # An installed package has its bytecode, so compiling it is not part of what is measured.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if os.waitstatus_to_exitcode(status) > 1 or b"Traceback" in output or b"invalid-model" in output:
        raise SystemExit(f"{' '.join(command)} failed:\n{output.decode()[-2000:]}")
    return Cost(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), usage.ru_utime + usage.ru_stime)


def compare(*commands, rounds=5):
    """The best of several rounds, for each command."""
    runs = [[once(command) for command in commands] for _ in range(rounds)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*runs, strict=True)]


def show(what, value, limit, unit="x", at_least=False):
    bound, fault = ("at least", "  UNDER" * (value < limit)) if at_least else ("limit", "  OVER" * (value > limit))
    print(f"{what:<72}{value:8.2f} {unit:<3} ({bound} {limit}){fault}")
