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


def sick_sicker():
    """The structure and rates of the DARTH tutorials' model, with each exit converted on its own."""
    return f"""markovlint: 1
cycle: 1 year
start_age: 25
horizon: age 100
states:
  H: {{utility: 1, cost: 2000}}
  S1: {{utility: u_S1, cost: 4000 + c_drug, entry_cost: 1000, entry_disutility: 0.01}}
  S2: {{utility: 0.5, cost: 15000 + c_drug}}
  D: {{dead: true, entry_cost: 2000}}
inputs:
  dying: {life_table()}
  onset: {{rate: 0.15, per: year, distribution: {{gamma: [30, 0.005]}}}}
  recovery: {{rate: 0.5, per: year, distribution: {{gamma: [60, 1/120]}}}}
  worsening: {{rate: 0.105, per: year, distribution: {{gamma: [84, 0.00125]}}}}
  hr_S1: {{hazard_ratio: 3, ci: [2.94, 3.06]}}
  hr_S2: {{hazard_ratio: 10, ci: [9.6, 10.4]}}
  hr_B: {{hazard_ratio: 0.6, ci: [0.49, 0.73]}}
  hr_drug: 1
  u_S1: 0.75
  c_drug: 0
transitions:
  H:
    S1: (1 - rate_to_prob(dying)) * rate_to_prob(onset)
    D: rate_to_prob(dying)
  S1:
    H: (1 - rate_to_prob(dying * hr_S1)) * rate_to_prob(recovery)
    S2: (1 - rate_to_prob(dying * hr_S1)) * rate_to_prob(worsening * hr_drug)
    D: rate_to_prob(dying * hr_S1)
  S2:
    D: rate_to_prob(dying * hr_S2)
strategies:
  Standard: {{}}
  A: {{u_S1: 0.95, c_drug: 12000}}
  B: {{hr_drug: hr_B, c_drug: 13000}}
  AB: {{u_S1: 0.95, hr_drug: hr_B, c_drug: 25000}}
outcomes: {{discount: 3%, counting: darth, threshold: 70000}}
"""


def three_tunnels(mortality, cycle="1 week"):
    """Five states in a chain over 40 years. The ill die at a Weibull rate by time in state, besides `mortality`."""
    states = ["Well", "Mild", "Moderate", "Severe"]
    lines = ["markovlint: 1", f"cycle: {cycle}", "start_age: 50", "horizon: 40 years", "states:"]
    lines += [f"  {state}: {{utility: {0.9 - i / 10:.1f}, cost: {500 + 2000 * i}}}" for i, state in enumerate(states)]
    lines += ["  Dead: {dead: true}", "inputs:", "  hr: 1", "  hr_drug: {hazard_ratio: 0.7, ci: [0.55, 0.89]}"]
    lines.append(f"  mortality: {mortality}")
    rows = ["transitions:"]
    for i, state in enumerate(states):
        rates = {"Dead": "mortality"}
        if i:
            lines.append(f"  curve{i}: {{survival: weibull, shape: 1.{i}, scale: {14 - 3 * i}, unit: years}}")
            rates["Dead"] = f"(mortality + survival_rate(curve{i}, time_in_state))"
        if i + 1 < len(states):
            lines.append(f"  r{i}: {{rate: 0.{i + 1}, per: year, se: 0.02}}")
            rates[states[i + 1]] = f"r{i} * hr"
        rows += [f"  {state}:", *(f"    {target}: 1 - exp(-{rate} * cycle)" for target, rate in rates.items())]
    rows += ["strategies:", "  Usual: {}", "  Drug: {hr: hr_drug}"]
    rows.append("outcomes: {discount: 3.5%, counting: half-cycle, costs_per: year, threshold: 30000}")
    return "\n".join(lines + rows) + "\n"


def chain(states, cycle):
    """States in a chain over 40 years, with no tunnel. Death rises with age, and each exit is converted on its own."""
    stages = [f"S{i}" for i in range(1, states)]
    lines = ["markovlint: 1", f"cycle: {cycle}", "start_age: 50", "horizon: 40 years", "states:"]
    lines += [f"  {stage}: {{utility: {0.9 - i / 100:.2f}, cost: {500 + 200 * i}}}" for i, stage in enumerate(stages)]
    lines += ["  Dead: {dead: true}", "inputs:", "  hr: 1", "  hr_drug: {hazard_ratio: 0.7, ci: [0.55, 0.89]}"]
    lines.append("  mortality: {rate: 0.00005 * exp(0.09 * age), per: year}")
    rows = ["transitions:"]
    for i, stage in enumerate(stages):
        rows += [f"  {stage}:", f"    Dead: 1 - exp(-mortality * {1 + i / 10:.1f} * cycle)"]
        if i + 1 < len(stages):
            lines.append(f"  r{i}: {{rate: {0.1 + i / 100:.2f}, per: year, se: 0.02}}")
            rows.append(f"    {stages[i + 1]}: 1 - exp(-r{i} * hr * cycle)")
    rows += ["strategies:", "  Usual: {}", "  Drug: {hr: hr_drug}"]
    rows.append("outcomes: {discount: 3.5%, counting: half-cycle, costs_per: year, threshold: 30000}")
    return "\n".join(lines + rows) + "\n"
