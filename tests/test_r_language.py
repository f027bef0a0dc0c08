"""R's own syntax and subscripts, against real R."""

from r_oracle import assert_as_in_r, needs_r

LANGUAGE = r"""
-2^2 + 2^-1 * 3 - 7 %% 4 + 7 %/% 2
x <- 1:6; x[-1] * x[2]
x <- 1:3; y <- x; y[2] <- 9; y[3] <- 8; x + y
x <- 1:3; x[2] <- 5; y <- x; x[1] <- 7; y
x <- 1:3; x[2] <- 5; f <- function() { x[1] <- 100; x }; f() + x
x <- 1:3; x[6] <- 1; x
x <- NULL; x["a"] <- 1; x["b"] <- 2; x[["b"]]
x <- NULL; x$a$b <- 1:2; x$a$b[2] <- 7; x$c <- "k"; x
f <- function(alpha, beta = alpha * 2, ...) alpha + beta; f(be = 1, 5) + f(1)
f <- function() { n <- 0; function() { n <<- n + 1; n } }; g <- f(); g(); g()
s <- 0; for (i in 1:10) { if (i == 3) next; if (i > 6) break; s <- s + i }; s
i <- 0; while (i < 4) i <- i + 1; repeat { i <- i * 2; if (i > 20) break }; i
`%o%` <- function(a, b) a * 10 + b; 1 %o% 2 %o% 3
5 -> a; b = a <- a + 1; (\(z) z + b)(a)
f <- function(x, y) x - y; 5 |> f(2)
(1:3 > 1) & !(1:3 == 3) | NA
1:3 %*% 4:6
"a\tb" == 'a\tb'
0x1F + 1e-2 + 5L + .5
"""


@needs_r
def test_the_language_is_followed_as_r_runs_it(tmp_path):
    assert_as_in_r(tmp_path, LANGUAGE.strip().splitlines())
