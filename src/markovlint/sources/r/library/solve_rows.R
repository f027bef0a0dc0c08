# Rows of a transition matrix from the rates of their exits, by the matrix exponential. markovlint wrote this.
# Each rate is for one cycle: a number, or a vector with one for each cycle if P is an array by cycle.
solve_rows <- function(P, rates, states = rownames(P), rest = NULL, holds = NULL, survivors = NULL, dead = NULL) {
  n <- length(states)
  if (is.null(P)) P <- array(diag(n), c(n, n, max(lengths(unlist(rates, FALSE)))), list(states, states, NULL))
  if (length(dim(P)) == 3) {
    for (k in seq_len(dim(P)[3])) {
      now <- lapply(rates, lapply, function(rate) rate[min(k, length(rate))])
      P[, , k] <- solve_rows(P[, , k], now, states, rest, holds, survivors, dead)
    }
    return(P)
  }
  # Those who enter any other row go on at the rates behind its probabilities, unless nobody stays in it.
  Q <- matrix(pmin(pmax(P, 0), 1), n, n, dimnames = list(states, states)) * (1 - diag(n))
  risk <- pmin(rowSums(Q), 1)
  Q <- Q * ifelse(risk > 0 & 1 - risk > 1e-9, -log1p(-risk) / risk, 0)
  for (s in names(rates)) Q[s, ] <- replace(0 * Q[s, ], names(rates[[s]]), unlist(rates[[s]]))
  for (s in names(rates)) {
    # People are in a state that they have entered, or have not moved yet, or are held and can only die.
    m <- n + 1
    R <- rbind(Q * !(states %in% c(names(rest), holds, survivors)), Q[s, ])
    A <- diag(0, m * (1 + length(survivors)))
    A[1:m, 1:n] <- R
    for (v in survivors) {
      held <- m * match(v, survivors) + 1:m
      A[1:m, match(v, states)] <- 0
      A[cbind(1:m, held)] <- R[, v]
      A[held, match(dead, states)] <- R[, dead]
    }
    diag(A) <- diag(A) - rowSums(A)
    # X = exp(A) - I: a series over a short step, which is then doubled up to the whole cycle.
    doublings <- max(0, ceiling(log2(max(abs(A))))) + 4
    A <- A / 2^doublings
    X <- A / 12
    for (d in 11:1) X <- (A + A %*% X) / d
    for (i in seq_len(doublings)) X <- 2 * X + X %*% X
    shares <- X[m, ] + (seq_len(nrow(A)) == m)
    ends <- c(states, if (s %in% names(rest)) rest[[s]] else s, rep(survivors, each = m))
    P[match(s, states), ] <- vapply(states, function(to) sum(shares[ends == to]), 0)
  }
  P
}
