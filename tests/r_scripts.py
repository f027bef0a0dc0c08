"""Small R models for the tests of the commands."""

INPUTS = """\
risk_5y <- 0.6
p_die <- risk_5y / 5
"""
COHORT = """\
states <- c("Alive", "Dead")
P <- matrix(c(1 - p_die, p_die, 0, 1), 2, byrow = TRUE, dimnames = list(states, states))
trace <- matrix(0, 11, 2, dimnames = list(NULL, states))
trace[1, ] <- c(1, 0)
for (cycle in 1:10) trace[cycle + 1, ] <- trace[cycle, ] %*% P
discount <- 1 / 1.03^(0:10)
total_cost <- sum(trace %*% c(1000, 0) * discount)
total_qalys <- sum(trace %*% c(0.8, 0) * discount)
"""
RIGHT = INPUTS.replace("risk_5y / 5", "1 - (1 - risk_5y)^(1 / 5)") + COHORT
WRONG = INPUTS + COHORT.replace("1 - p_die", "0.95")
"""Its first row does not add up, which needs no comment to be seen."""
COMMENTED = INPUTS.replace("0.6", "0.6  # markovlint: probability over 5 years") + COHORT
"""It divides a probability, which has a safe fix."""
