"""Times a whole `check` of an R script of 1,000 lines against that of a small model file."""

import tempfile
from pathlib import Path

from measure import EXAMPLES, compare, markovlint, show

STATES, ARMS, CYCLES, LINES = 8, 3, 60, 1_000


def model():
    """Inputs, an array by cycle for each arm, and the totals, each on a line of its own."""
    states = [f"S{i}" for i in range(1, STATES)] + ["Dead"]
    yield f"states <- c({', '.join(map(repr, states))})"
    yield f"n_cycles <- {CYCLES}; discount <- 1 / 1.035^(0:n_cycles); r_age <- 0.004 * 1.07^(1:n_cycles)"
    for i in range(1, STATES):
        yield from (
            f"r_{i} <- {0.05 + i / 100}",
            f"hr_{i} <- {1 + i / 4}",
            f"c_{i} <- {400 * i}",
            f"u_{i} <- {1 - i / 20}",
        )
    for arm in range(ARMS):
        yield f"P{arm} <- array(0, c({STATES}, {STATES}, n_cycles), list(states, states, NULL))"
        for i in range(1, STATES):
            yield f"p_die_{i} <- 1 - exp(-r_age * hr_{i})"
            yield (
                f"p_on_{arm}_{i} <- 1 - exp(-r_{i} * {1 - arm / 5})"
                if i < STATES - 1
                else f"p_on_{arm}_{i} <- 0 * r_{i}"
            )
            yield (
                f"P{arm}[{i}, {i + 1}, ] <- p_on_{arm}_{i}"
                if i < STATES - 1
                else "# The last state leads only to death."
            )
            yield f"P{arm}[{i}, {STATES}, ] <- p_die_{i}"
            yield f"P{arm}[{i}, {i}, ] <- 1 - p_on_{arm}_{i} - p_die_{i}"
        yield f"P{arm}[{STATES}, {STATES}, ] <- 1"
        yield f"M{arm} <- matrix(0, n_cycles + 1, {STATES}); M{arm}[1, 1] <- 1"
        yield f"for (t in 1:n_cycles) M{arm}[t + 1, ] <- M{arm}[t, ] %*% P{arm}[, , t]"
        for total, prefix, extra in (("cost", "c", f" + {900 * arm}"), ("qalys", "u", "")):
            rewards = ", ".join(f"{prefix}_{i}{extra}" for i in range(1, STATES))
            yield f"{total}_{arm} <- sum(M{arm} %*% c({rewards}, 0) * discount)"
    yield from (f"icer_{arm} <- (cost_{arm} - cost_0) / (qalys_{arm} - qalys_0)" for arm in range(1, ARMS))


def report(part):
    """What most of a long script is: draws for a PSA, tables and plots."""
    yield f"# Part {part} of the report."
    yield f"draws_{part} <- data.frame(cost = rgamma(1000, 25, scale = c_1 / 25), utility = rbeta(1000, 80, 20))"
    yield f"table_{part} <- data.frame(cycle = 0:n_cycles, alive = 1 - M0[, {STATES}])"
    yield f"plot_{part} <- ggplot(table_{part}, aes(cycle, alive)) +"
    yield from ("  geom_line(colour = 'steelblue') +", "  labs(x = 'Year', y = 'Alive') +", "  theme_bw()")
    yield f"cat(sprintf('Part %d: the ICER is %.0f\\n', {part}, icer_1))"


lines = list(model())
while len(lines) < LINES:
    lines += report(len(lines))
with tempfile.TemporaryDirectory() as folder:
    script = Path(folder, "model.R")
    script.write_text("\n".join(lines) + "\n")
    small = markovlint("check", EXAMPLES / "competing-risks.markov.yaml")
    of_file, of_script = compare(small, markovlint("check", script), rounds=7)
    show(
        f"A script of {len(lines):,} lines: time over that of a small model file",
        of_script.seconds / of_file.seconds,
        2,
    )
