"""Whole R models from a seed, in the styles that people write, and what real R makes of them."""

import random
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from r_oracle import in_r

MATRICES = ("typed", "bound", "named", "array", "array_in_loop", "each_cycle", "life_table")
STYLES = (*MATRICES, "equations", "partitioned")
WRAPPERS = ("flat", "function", "with", "list", "frame", "loop")
COUNTINGS = ("start", "end", "all", "half", "means", "simpson")
ARMS = ("usual", "drug", "surgery")
_CYCLES = {"1 year": "1", "6 months": "0.5", "3 months": "0.25", "1 month": "1 / 12"}


@dataclass
class Script:
    """Its totals are `cost_usual`, `qalys_usual` and so on."""

    files: dict[str, str]
    arms: tuple[str, ...] = ARMS[:1]
    size: int = 3
    cycles: int = 10
    traits: dict = field(default_factory=dict)

    def save(self, folder):
        """The path of its first file, which is the model."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return folder / next(iter(self.files))


def generate(seed, from_rates=False, **traits):
    """A right model. With `from_rates`, one that converts competing rates one at a time."""
    rng, styles = random.Random(seed), MATRICES if from_rates else STYLES
    drawn = {
        "style": styles[seed % len(styles)],
        "wrapper": rng.choice(WRAPPERS),
        "counting": rng.choice(COUNTINGS),
        "cycle": rng.choice(["1 year", *_CYCLES]),
        "arms": rng.choice([1, 2, 2, 3]),
        "cohort": rng.choice([1, 1, 1000]),
        "is_transposed": rng.random() < 0.25,
        "is_running": rng.random() < 0.25,
        "has_one_off": rng.random() < 0.3,
        "has_move_cost": rng.random() < 0.25,
        "has_icer": rng.random() < 0.6,
        "is_document": rng.random() < 0.15,
        "extra": rng.choice([None, "Worse"]),
        "comments": [],
    }
    return _Writer(rng, from_rates, drawn | traits).script()


class _Writer:
    """In an arm's lines, `@` follows each variable that flat code needs once for each arm, and `{x}` is an input."""

    def __init__(self, rng, from_rates, traits):
        self.rng, self.from_rates, self.traits = rng, from_rates, traits
        vars(self).update(traits)
        self.arms = ARMS[: self.arms]
        self.extra = None if self.style == "partitioned" else self.extra
        self.states = ["Well", *filter(None, [self.extra]), "Sick", "Dead"]
        self.cycles, self.inputs, self.files = 2 * rng.randint(4, 12), {}, {}
        self.is_by_cycle = self.style in ("array", "array_in_loop", "each_cycle", "life_table")

    def typed(self, name, low, high, digits=3):
        self.inputs[name] = round(self.rng.uniform(low, high), digits)
        return f"{{{name}}}"

    def probabilities(self):
        """The lines that work them out, and each row's exits."""
        exits = {"Well": ["Sick", "Dead"], "Sick": ["Dead", *["Well"] * (self.rng.random() < 0.4)]}
        if self.extra:  # nobody stays in Stroke, and Worse is as any other state
            exits["Well"].append(self.extra)
            exits[self.extra] = ["Dead"]
        lines, rows = [], {}
        for state, targets in exits.items():
            for target in targets:
                name = f"{state}_{target}".lower()
                value = self.typed(f"r_{name}", 0.15, 0.3) if self.from_rates else self.typed(f"p0_{name}", 0.02, 0.2)
                value += " * {effect}" * (name == "well_sick")
                is_aging = self.is_by_cycle and name == "well_dead"
                if is_aging and self.style == "life_table":
                    column = "mx" if self.from_rates else "qx"
                    ages = (f"{age},{0.05 * 1.02 ** (age - 50):.5f}\n" for age in range(50, 100))
                    self.files["life.csv"] = f"age,{column}\n" + "".join(ages)
                    del self.inputs[next(reversed(self.inputs))]
                    value = f"life${column}[match(60 + floor((0:(n_cycles - 1)) * cycle_length), life$age)]"
                elif is_aging:
                    value += " * 1.02^t" if self.style == "each_cycle" else " * 1.02^(1:n_cycles)"
                value = f"1 - exp(-{value} * cycle_length)" if self.from_rates else value
                lines.append(f"p_{name}@ <- {value}")
                in_loop = is_aging and self.style in ("array_in_loop", "life_table")
                rows.setdefault(state, {})[target] = f"p_{name}@" + "[t]" * in_loop
        for state, row in rows.items():
            row["Sick" if state == "Stroke" else state] = " - ".join(["1", *row.values()])
        return lines, rows | {"Dead": {"Dead": "1"}}

    def matrix(self, rows):
        """The lines before the loop over cycles, those within it, and the matrix there."""
        table = [", ".join(rows[state].get(target, "0") for target in self.states) for state in self.states]
        typed = ["P@ <- matrix(c(", *(f"  {row}," for row in table[:-1]), f"  {table[-1]}"]
        typed.append("), nrow = n_states, byrow = TRUE, dimnames = list(states, states))")

        def filled(cycle):
            return [f'P@["{a}", "{b}"{cycle}] <- {cell}' for a, row in rows.items() for b, cell in row.items()]

        array = "P@ <- array(0, dim = c(n_states, n_states, n_cycles), dimnames = list(states, states, NULL))"
        if self.style == "bound":
            return [f"P@ <- rbind({', '.join(f'c({row})' for row in table)})"], [], "P@"
        if self.style == "named":
            return ["P@ <- matrix(0, n_states, n_states, dimnames = list(states, states))", *filled("")], [], "P@"
        if self.style == "array":
            return [array, *filled(", ")], [], "P@[, , t]"
        if self.style == "array_in_loop":
            return [array, *_block("for (t in 1:n_cycles)", filled(", t"))], [], "P@[, , t]"
        return ([], typed, "P@") if self.is_by_cycle else (typed, [], "P@")

    def trace(self):
        """The lines before the loop over cycles, those within it, and the people who fall sick in a cycle."""
        start = [
            "trace@ <- matrix(0, n_cycles + 1, n_states, dimnames = list(NULL, states))",
            f"trace@[1, ] <- c({self.cohort}{', 0' * (len(self.states) - 1)})",
        ]
        lines, rows = self.probabilities()
        if self.style == "equations":
            steps = [
                f'trace@[t + 1, "{to}"] <- '
                + " + ".join(f'trace@[t, "{state}"] * ({row[to]})' for state, row in rows.items() if to in row)
                for to in self.states
            ]
            return [*lines, *start], steps, 'trace@[t, "Well"] * p_well_sick@'
        before, within, matrix = self.matrix(rows)
        before, within = (before, lines + within) if self.style == "each_cycle" else (lines + before, within)
        step = f"t({matrix}) %*% trace@[t, ]" if self.is_transposed else f"trace@[t, ] %*% {matrix}"
        falling = f'trace@[t, "Well"] * {matrix}[1, {self.states.index("Sick") + 1}]'
        return [*before, *start], [*within, f"trace@[t + 1, ] <- {step}"], falling

    def curves(self):
        return [
            "years <- (0:n_cycles) * cycle_length",
            f"pfs@ <- exp(-{self.typed('rate_pfs', 0.5, 0.9)} * {{effect}} * years)",
            f"os@ <- exp(-{self.typed('rate_os', 0.05, 0.2)} * years)",
            *["sick@ <- os@ - pfs@"] * (self.cohort > 1),  # a gap that is scaled before it is named is not found
            f"trace@ <- cbind(Well = pfs@, Sick = sick@, Dead = 1 - os@) * {self.cohort}"
            if self.cohort > 1
            else "trace@ <- cbind(Well = pfs@, Sick = os@ - pfs@, Dead = 1 - os@)",
        ]

    def arm(self):
        alive = [state.lower() for state in self.states[:-1]]
        costs = [self.typed(f"c_{state}", 100, 9000, 0) for state in alive]
        utilities = [self.typed(f"u_{state}", 0.9 - 0.2 * k, 0.99 - 0.2 * k) for k, state in enumerate(alive)]
        lines = [
            f"v_cost@ <- c({', '.join([costs[0] + ' + {c_treatment}', *costs[1:]])}, 0) * cycle_length",
            f"v_utility@ <- c({', '.join(utilities)}, 0) * cycle_length",
        ]
        rates = {"cost": self.typed("dr_cost", 0.01, 0.06), "qalys": self.typed("dr_qalys", 0.01, 0.06)}
        values, after = {"cost": "v_cost@", "qalys": "v_utility@"}, []
        if self.style == "partitioned":
            lines += self.curves()
        else:
            before, within, falling = self.trace()
            if self.has_move_cost:
                before.append("cost_of_moves@ <- 0")
                price = self.typed("c_diagnosis", 500, 3000, 0)
                within.append(
                    f"cost_of_moves@ <- cost_of_moves@ + {falling} * {price} / (1 + {rates['cost']})^(t * cycle_length)"
                )
                after.append("cost@ <- cost@ + cost_of_moves@")
            for key in rates if self.is_running else ():
                before.append(f"{key}@ <- 0")
                row, time = ("t", "(t - 1)") if self.counting == "start" else ("t + 1", "t")
                within.append(
                    f"{key}@ <- {key}@ + sum(trace@[{row}, ] * {values[key]})"
                    f" / (1 + {rates[key]})^({time} * cycle_length)"
                )
            lines += [*before, *_block("for (t in 1:n_cycles)", within)]
        if self.style == "partitioned" or not self.is_running:
            lines += [line for key in rates for line in self.total(key, values[key], rates[key])]
        if self.has_one_off:
            after.append(f"cost@ <- cost@ + {self.typed('c_start', 500, 5000, 0)} * {self.cohort}")
        if self.cohort > 1:
            after += [f"{key}@ <- {key}@ / {self.cohort}" for key in rates]
        return lines + after

    def total(self, key, values, rate):
        rows, times, weights = {
            "start": ("trace@[1:n_cycles, ]", "0:(n_cycles - 1)", ""),
            "end": ("trace@[-1, ]", "1:n_cycles", ""),
            "all": ("trace@", "0:n_cycles", ""),
            "half": ("trace@", "0:n_cycles", " * c(0.5, rep(1, n_cycles - 1), 0.5)"),
            "means": ("((trace@[-1, ] + trace@[-(n_cycles + 1), ]) / 2)", "1:n_cycles - 0.5", ""),
            "simpson": ("trace@", "0:n_cycles", " * c(1, rep(c(4, 2), n_cycles / 2 - 1), 4, 1) / 3"),
        }[self.counting]
        stream = self.rng.choice([f"{rows} %*% {values}", f"rowSums(sweep({rows}, 2, {values}, `*`))"])
        return [
            f"discount_{key} <- 1 / (1 + {rate})^(({times}) * cycle_length)",
            f"{key}@ <- sum({stream} * discount_{key}{weights})",
        ]

    def wrapped(self, lines):
        """The inputs, and each arm's run."""
        own = {
            arm: (round(1 - 0.2 * k - 0.01 * bool(k), 2), 1500 * k) for k, arm in enumerate(self.arms)
        }  # its effect and its cost
        effect = "hr" if self.from_rates or self.style == "partitioned" else "rr"
        inputs = self.inputs | {f"{effect}_{arm}": ratio for arm, (ratio, _) in own.items()}
        inputs |= {f"c_{arm}": cost for arm, (_, cost) in own.items()}
        pairs = ",\n".join(f"  {name} = {value:g}" for name, value in inputs.items())
        head = {
            "with": [f"params <- c(\n{pairs}\n)"],
            "list": [f"params <- list(\n{pairs}\n)"],
            "frame": [f"params <- data.frame(\n{pairs}\n)"],
        }.get(self.wrapper, [f"{name} <- {value:g}" for name, value in inputs.items()])
        prefix = "params$" if self.wrapper in ("list", "frame") else ""

        def body(suffix, ratio, cost):
            names = {name: prefix + name for name in inputs} | {"effect": ratio, "c_treatment": cost}
            return [re.sub(r"\{(\w+)\}", lambda found: names[found[1]], line).replace("@", suffix) for line in lines]

        if self.wrapper == "flat":
            return head, [line for arm in own for line in body(f"_{arm}", f"{effect}_{arm}", f"c_{arm}")]
        if self.wrapper == "loop":
            head += [f"{name}_of <- c({', '.join(f'{arm} = {name}_{arm}' for arm in own)})" for name in (effect, "c")]
            keep = ["total_cost[arm] <- cost", "total_qalys[arm] <- qalys"]
            loop = _block("for (arm in names(c_of))", [*body("", f"{effect}_of[[arm]]", "c_of[[arm]]"), *keep])
            ends = [f'{key}_{arm} <- total_{key}[["{arm}"]]' for arm in own for key in ("cost", "qalys")]
            return head, ["total_cost <- total_qalys <- c()", *loop, *ends]
        inner = [*body("", effect, "c_treatment"), "list(cost = cost, qalys = qalys)"]
        if self.wrapper == "with":
            inner = _block("with(as.list(params),", inner, "})")
        given = "params, " if self.wrapper != "function" else ""
        run = _block(f"run_model_arm <- function({given}{effect}, c_treatment)", inner)
        for arm in own:
            ratio, cost = (
                f'params[["{name}_{arm}"]]' if self.wrapper == "with" else f"{prefix}{name}_{arm}"
                for name in (effect, "c")
            )
            run.append(f"{arm} <- run_model_arm({given}{ratio}, {cost})")
            run += [f"{key}_{arm} <- {arm}${key}" for key in ("cost", "qalys")]
        return head, run

    def script(self):
        head, run = self.wrapped(self.arm())
        setting = [
            *(f"# markovlint: {comment}" for comment in self.comments),
            f"states <- c({', '.join(f'{chr(34)}{state}{chr(34)}' for state in self.states)})",
            "n_states <- length(states)",
            f"n_cycles <- {self.cycles}",
            f"cycle_length <- {_CYCLES[self.cycle]}",
            *['life <- read.csv("life.csv")'] * bool(self.files),
        ]
        ends = [f"print(c(cost_{arm}, qalys_{arm}))" for arm in self.arms]
        for arm in self.arms[1:] if self.has_icer else ():
            ends.append(f"icer_{arm} <- (cost_{arm} - cost_usual) / (qalys_{arm} - qalys_usual)")
        parts = ["\n".join(part) + "\n" for part in (setting + head, run, ends)]
        if self.is_document:
            main = {"model.Rmd": "".join(f"Some prose, with `x <- 1`.\n\n```{{r}}\n{part}```\n\n" for part in parts)}
        else:
            main = {"model.R": "\n".join(parts)}
        return Script(main | self.files, self.arms, len(self.states), self.cycles, self.traits)


def _block(head, lines, end="}"):
    return [f"{head} {{", *(f"  {line}" for line in lines), end]


# A script's matrices are those that it multiplies a row of people by, whatever it calls them.
_RUN = r"""
.run <- function(path, size, arms, encoding) {
  setwd(dirname(path))
  used <- list()
  watcher <- new.env()
  watcher$`%*%` <- function(x, y) {
    if (length(x) == size && length(y) == size^2) used[[length(used) + 1]] <<- c(t(y))
    if (length(y) == size && length(x) == size^2) used[[length(used) + 1]] <<- c(x)
    base::`%*%`(x, y)
  }
  own <- new.env(parent = watcher)
  watcher$source <- function(file) base::source(file, local = own)
  lines <- readLines(file(path, encoding = encoding), warn = FALSE)
  if (endsWith(path, ".Rmd")) lines <- lines[cumsum(startsWith(lines, "```")) %% 2 == 1 & !startsWith(lines, "```")]
  capture.output(eval(parse(text = lines), own))
  list(unlist(mget(paste0(c("cost_", "qalys_"), rep(arms, each = 2)), own)), as.numeric(unlist(used)))
}
"""


@dataclass
class Results:
    totals: np.ndarray
    """Cost and QALYs, by arm."""
    matrices: np.ndarray
    """By arm and cycle. Empty for a script that has none."""


def results_in_r(folder, saved):
    """For each (script, path), all in one run of R."""
    calls = []
    for script, path in saved:
        arms = ", ".join(f'"{arm}"' for arm in script.arms)
        encoding = script.traits.get("encoding", "UTF-8-BOM")
        calls.append(f'.run("{Path(path).as_posix()}", {script.size}, c({arms}), "{encoding}")')
    return [
        Results(
            np.reshape(found["items"][0]["items"], (-1, 2)),
            np.reshape(found["items"][1]["items"], (-1, script.cycles, script.size, script.size)),
        )
        for (script, _), found in zip(saved, in_r(folder, calls, _RUN), strict=True)
    ]
