"""Generated models of any size."""

import math


def life_table():
    """A made-up Gompertz table of yearly death rates."""
    rows = ", ".join(f"{age}{'+' * (age == 110)}: {0.00005 * math.exp(0.09 * age):.6g}" for age in range(111))
    return f"{{rate: {{by: age, values: {{{rows}}}}}, per: year}}"


def progression(states=10, cycles=120, tunnel=0, exit="{{rate: {}}}"):
    """Stages of a disease in monthly cycles. Each stage can worsen, improve or end in death, by age.

    `exit` writes a cell from its rate: the default is right, and "rate_to_prob({})" is the simple formula.
    """
    stages = [f"S{i}" for i in range(1, states)]
    lines = [
        "markovlint: 1",
        "cycle: 1 month",
        "start_age: 10",
        f"horizon: {cycles} cycles",
        f"states: [{', '.join(stages)}, Dead]",
        "inputs:",
        f"  mortality: {life_table()}",
        "  r_back: {rate: 0.2, per: year}",
    ]
    if tunnel:
        rows = ", ".join(f"{m}{'+' * (m == tunnel - 1)}: {0.1 + 0.9 * 0.95**m:.5f}" for m in range(tunnel))
        lines.append(f"  r_early: {{rate: {{by: time_in_state, unit: months, values: {{{rows}}}}}, per: year}}")
    for i in range(len(stages)):
        lines.append(f"  r{i}: {{rate: {0.3 + 0.01 * i:.2f}, per: year}}")
    lines.append("transitions:")
    for i, stage in enumerate(stages):
        rates = {"Dead": f"mortality + r{i} / 10" + " + r_early" * (tunnel > 0 and i == 1)}
        if i + 1 < len(stages):
            rates[stages[i + 1]] = f"r{i}"
        if i:
            rates[stages[i - 1]] = "r_back"
        lines += [f"  {stage}:", *(f"    {target}: {exit.format(rate)}" for target, rate in rates.items())]
    return "\n".join(lines) + "\n"
