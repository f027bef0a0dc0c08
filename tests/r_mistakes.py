"""Scripts with a mistake that has a fix: generated ones, and those in layouts that the generator does not write."""

import re
from dataclasses import replace

from r_models import MATRICES, WRAPPERS, Script, generate

INPUTS = "r_sick <- 0.3\nr_dead <- 0.1\nr_sick_dead <- 0.4\n"
CONVERTED = "p_sick <- 1 - exp(-r_sick)\np_dead <- 1 - exp(-r_dead)\np_sick_dead <- 1 - exp(-r_sick_dead)\n"
STATES = 'states <- c("Well", "Sick", "Dead")\n'
CELLS = "1 - p_sick - p_dead, p_sick, p_dead, 0, 1 - p_sick_dead, p_sick_dead, 0, 0, 1"
MATRIX = f"matrix(c({CELLS}), 3, byrow = TRUE, dimnames = list(states, states))"
COHORT = """\
trace <- matrix(0, 11, 3, dimnames = list(NULL, states))
trace[1, ] <- c(1, 0, 0)
for (t in 1:10) trace[t + 1, ] <- trace[t, ] %*% P
cost_usual <- sum(trace %*% c(c_well, 4000, 0) / 1.03^(0:10))
qalys_usual <- sum(trace %*% c(0.9, 0.5, 0) / 1.03^(0:10))
"""
_HEAD = f"c_well <- 600\n{STATES}{INPUTS}"
COMPETING = f"{_HEAD}{CONVERTED}P <- {MATRIX}\n{COHORT}"


def _declared(lines, cycle="1 year"):
    """`lines` work out `p_sick_dead`, whose row has no other exit."""
    head = f"# markovlint: cycle {cycle}\n{STATES}c_well <- 600\np_sick <- 0.2\np_dead <- 0\n"
    monthly = COHORT.replace("c(0.9, 0.5, 0)", "(c(0.9, 0.5, 0) / 12)").replace("(0:10)", "(0:10 / 12)")
    return f"{head}{lines}\nP <- {MATRIX}\n{COHORT if cycle == '1 year' else monthly}"


_RISK = "risk <- 0.45  # markovlint: probability over 1 year\n"
_BY_HAND = {
    "divided": _declared("risk <- 0.6  # markovlint: probability over 5 years\np_sick_dead <- risk / 5"),
    "hazard ratio": _declared(f"{_RISK}ratio <- 1.8  # markovlint: hazard_ratio\np_sick_dead <- risk * ratio"),
    "odds ratio": _declared(f"{_RISK}ratio <- 1.8  # markovlint: odds_ratio\np_sick_dead <- ratio * risk"),
    "rate": _declared("risk <- 0.45  # markovlint: rate per year\np_sick_dead <- risk"),
    "rate in the cell": _declared("p_sick_dead <- 0.45  # markovlint: rate per year"),
    "yearly in a month": _declared(f"{_RISK}p_sick_dead <- risk", "1 month"),
    "yearly in the cell": _declared("p_sick_dead <- 0.45  # markovlint: probability over 1 year", "1 month"),
    "yearly cost": _declared("p_sick_dead <- 0.05", "1 month").replace("600", "600  # markovlint: cost per year"),
    "divided in the cell": _declared("p_sick_dead <- 0.6  # markovlint: probability over 5 years").replace(
        "1 - p_sick_dead, p_sick_dead", "1 - p_sick_dead / 5, p_sick_dead / 5"
    ),
    "rest read back": _declared("p_sick_dead <- 0.45  # markovlint: rate per year")
    .replace("1 - p_sick_dead, ", "0, ")
    .replace("trace <- ", "P[2, 2] <- 1 - P[2, 3]\ntrace <- "),
    "declared rates": COMPETING.replace(CONVERTED, "p_sick <- r_sick\np_dead <- r_dead\np_sick_dead <- r_sick_dead\n")
    .replace("0.3\n", "0.3  # markovlint: rate per year\n")
    .replace("0.1\n", "0.1  # markovlint: rate per year\n")
    .replace("0.4\n", "0.4  # markovlint: rate per year\n"),
    "by column": COMPETING.replace(f"P <- {MATRIX}", f"P <- t(matrix(c({CELLS}), 3, dimnames = list(states, states)))"),
    "named later": COMPETING.replace(
        MATRIX, f"matrix(c({CELLS}), 3, byrow = TRUE)\ndimnames(P) <- list(states, states)"
    ),
    "row by row": COMPETING.replace(
        MATRIX,
        "diag(3)\nP[1, ] <- c(1 - p_sick - p_dead, p_sick, p_dead)\nP[2, 2:3] <- c(1 - p_sick_dead, p_sick_dead)",
    ),
    "diagonal last": COMPETING.replace(
        MATRIX,
        "matrix(0, 3, 3)\nP[1, 2] <- p_sick\nP[1, 3] <- p_dead\nP[2, 3] <- p_sick_dead\ndiag(P) <- 1 - rowSums(P)",
    ),
    "returned": f"{_HEAD}moves <- function() {{\n{CONVERTED}{MATRIX}\n}}\nP <- moves()\n{COHORT}",
    "in a list": COMPETING.replace("P <- ", "model <- list()\nmodel$P <- ").replace("%*% P", "%*% model$P"),
    "made in a list": COMPETING.replace(f"P <- {MATRIX}", f"model <- list(P = {MATRIX})").replace("% P", "% model$P"),
    "list by cycle": COMPETING.replace(
        f"{CONVERTED}P <- {MATRIX}",
        f"P <- lapply(1:10, function(t) {{\n{CONVERTED.replace('r_dead', 'r_dead * 1.1^t')}{MATRIX}\n}})",
    ).replace("%*% P", "%*% P[[t]]"),
    "helper": COMPETING.replace(
        CONVERTED,
        "to_prob <- function(r, t = 1) 1 - exp(-r * t)\n"
        "p_sick <- to_prob(r_sick)\np_dead <- to_prob(r_dead)\np_sick_dead <- to_prob(r_sick_dead)\n",
    ),
    "one line": COMPETING.replace("\n", "; ", 9),
    "arrow": COMPETING.replace(f"P <- {MATRIX}", f"{MATRIX} -> P"),
    "no braces": COMPETING.replace("P <- ", "if (TRUE) P <- "),
    "in the product": COMPETING.replace(f"P <- {MATRIX}\n", "").replace("%*% P", f"%*% {MATRIX}"),
    "cleared first": f"rm(list = ls())\n{COMPETING}",
    "spaces in names": COMPETING.replace('"Well"', '"Feeling well"').replace('"Sick"', '"Stage 2"'),
    "event": f"# markovlint: state Sick, holds survivors\n{COMPETING}",
    "held": f"# markovlint: state Sick, holds true\n{COMPETING}",
    "single": f"# markovlint: within_cycle single\n{COMPETING}",
}


def _generated():
    for k in range(3 * len(MATRICES)):
        # The corrected model charges all who enter a state, and a script only those who are there at the cycle's end.
        traits = {"wrapper": WRAPPERS[k % len(WRAPPERS)], "has_move_cost": False, "arms": 1 + (k % 4 > 0)}
        traits |= {"extra": (None, "Worse", "Stroke")[k // len(MATRICES)], "cycle": ("1 year", "6 months")[k % 2]}
        script = generate(k, from_rates=True, comments=["within_cycle single"] * (k % 5 == 4), **traits)
        yield f"{k} {script.traits['style']} {traits['wrapper']}", script
    yield "array in a loop over arms", generate(3, True, wrapper="loop", arms=2, has_move_cost=False, is_running=False)


MISTAKES = {name: Script({"model.R": text}) for name, text in _BY_HAND.items()} | dict(_generated())
MISTAKES["sourced"] = Script(
    {"model.R": f'{_HEAD}source("R/moves.R")\n{COHORT}', "R/moves.R": f"{CONVERTED}P <- {MATRIX}\n"}
)


def with_input_changed(script, folder):
    """The files in `folder`, with the first digit of one typed number one more."""
    files = {name: (folder / name).read_bytes().decode() for name in script.files}
    main = next(iter(files))
    typed = r"\b((?:r_well_sick|r_sick|risk|p_sick_dead) (?:<-|=) 0\.)(\d)"
    files[main], count = re.subn(typed, lambda found: found[1] + str(int(found[2]) + 1), files[main], count=1)
    assert count
    return replace(script, files=files)
