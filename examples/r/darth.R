# A model in the DARTH style: names with prefixes, an array by cycle, and lists that are looped over.
# The new drug's trace is moved by the old drug's matrix, so its effect on relapse is lost.
cycle_length <- 1 / 4
n_cycles <- 120
v_names_states <- c("Remission", "Relapse", "Dead")
v_names_str <- c("Old drug", "New drug")
n_states <- length(v_names_states)
d_c <- d_e <- 0.03

p_relapse <- 0.06   # in a cycle, among those who survive it
p_recover <- 0.20
rr_new <- 0.65
v_age <- 60 + (0:(n_cycles - 1)) * cycle_length
v_p_die <- 0.002 * 1.1^(v_age - 60)

c_remission <- 1200
c_relapse <- 14000
c_new <- 3000
u_remission <- 0.82
u_relapse <- 0.50

a_P_old <- array(0, c(n_states, n_states, n_cycles), list(v_names_states, v_names_states, NULL))
a_P_old["Remission", "Remission", ] <- (1 - v_p_die) * (1 - p_relapse)
a_P_old["Remission", "Relapse", ] <- (1 - v_p_die) * p_relapse
a_P_old["Remission", "Dead", ] <- v_p_die
a_P_old["Relapse", "Remission", ] <- (1 - v_p_die) * p_recover
a_P_old["Relapse", "Relapse", ] <- (1 - v_p_die) * (1 - p_recover)
a_P_old["Relapse", "Dead", ] <- v_p_die
a_P_old["Dead", "Dead", ] <- 1

a_P_new <- a_P_old
a_P_new["Remission", "Remission", ] <- (1 - v_p_die) * (1 - p_relapse * rr_new)
a_P_new["Remission", "Relapse", ] <- (1 - v_p_die) * p_relapse * rr_new

m_M_old <- m_M_new <- matrix(0, n_cycles + 1, n_states, dimnames = list(0:n_cycles, v_names_states))
m_M_old[1, ] <- m_M_new[1, ] <- c(1, 0, 0)
for (t in 1:n_cycles) {
  m_M_old[t + 1, ] <- m_M_old[t, ] %*% a_P_old[, , t]
  m_M_new[t + 1, ] <- m_M_new[t, ] %*% a_P_old[, , t]
}

l_m_M <- list(m_M_old, m_M_new)
l_c <- list(c(c_remission, c_relapse, 0) * cycle_length, c(c_remission + c_new, c_relapse + c_new, 0) * cycle_length)
v_u <- c(u_remission, u_relapse, 0) * cycle_length
v_wcc <- c(1 / 3, rep_len(c(4 / 3, 2 / 3), n_cycles - 1), 1 / 3)
v_dwc <- 1 / (1 + d_c)^((0:n_cycles) * cycle_length)
v_dwe <- 1 / (1 + d_e)^((0:n_cycles) * cycle_length)

v_tot_cost <- v_tot_qaly <- setNames(numeric(2), v_names_str)
for (i in 1:2) {
  v_tot_cost[i] <- t(l_m_M[[i]] %*% l_c[[i]]) %*% (v_dwc * v_wcc)
  v_tot_qaly[i] <- t(l_m_M[[i]] %*% v_u) %*% (v_dwe * v_wcc)
}
data.frame(Cost = v_tot_cost, QALYs = v_tot_qaly)
