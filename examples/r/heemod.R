# A model for heemod, with yearly cycles. A five-year risk is divided by 5, as if it were a rate.
library(heemod)

parameters <- define_parameters(
  p_fracture = 0.08,
  rr_drug = 0.6,
  p_die = 0.04,
  risk_die_after = 0.55,  # markovlint: probability over 5 years
  p_die_after = risk_die_after / 5
)

usual_moves <- define_transition(
  state_names = c("Well", "Fractured", "Dead"),
  C, p_fracture, p_die,
  0, C,          p_die_after,
  0, 0,          1
)
drug_moves <- define_transition(
  state_names = c("Well", "Fractured", "Dead"),
  C, p_fracture * rr_drug, p_die,
  0, C,                    p_die_after,
  0, 0,                    1
)

well <- define_state(
  cost = discount(dispatch_strategy(usual = 100, drug = 900), 0.035),
  qaly = discount(0.8, 0.035)
)
fractured <- define_state(cost = discount(2500, 0.035), qaly = discount(0.6, 0.035))
dead <- define_state(cost = 0, qaly = 0)

result <- run_model(
  usual = define_strategy(transition = usual_moves, Well = well, Fractured = fractured, Dead = dead),
  drug = define_strategy(transition = drug_moves, Well = well, Fractured = fractured, Dead = dead),
  parameters = parameters, cycles = 50, cost = cost, effect = qaly
)
summary(result)
