# A three-state model in base R, with yearly cycles. It converts two competing rates one at a time.
states <- c("Healthy", "Ill", "Dead")
n_cycles <- 40
discount <- 0.035

r_ill <- 0.30       # yearly rate of falling ill
r_die <- 0.10       # yearly rate of dying when healthy
r_die_ill <- 0.40   # yearly rate of dying when ill
hr_drug <- 0.7      # hazard ratio of falling ill on the drug

c_healthy <- 500
c_ill <- 6000
c_drug <- 2500
u_healthy <- 0.9
u_ill <- 0.55

run_arm <- function(rate_ill, cost_drug) {
  p_ill <- 1 - exp(-rate_ill)
  p_die <- 1 - exp(-r_die)
  p_die_ill <- 1 - exp(-r_die_ill)
  P <- matrix(c(1 - p_ill - p_die, p_ill,         p_die,
                0,                 1 - p_die_ill, p_die_ill,
                0,                 0,             1),
              nrow = 3, byrow = TRUE, dimnames = list(states, states))

  trace <- matrix(0, n_cycles + 1, 3, dimnames = list(NULL, states))
  trace[1, ] <- c(1, 0, 0)
  for (t in 1:n_cycles) trace[t + 1, ] <- trace[t, ] %*% P

  weights <- c(0.5, rep(1, n_cycles - 1), 0.5) / (1 + discount)^(0:n_cycles)
  c(cost = sum(trace %*% c(c_healthy + cost_drug, c_ill, 0) * weights),
    qalys = sum(trace %*% c(u_healthy, u_ill, 0) * weights))
}

usual <- run_arm(r_ill, 0)
drug <- run_arm(r_ill * hr_drug, c_drug)
icer <- (drug["cost"] - usual["cost"]) / (drug["qalys"] - usual["qalys"])
print(icer)
