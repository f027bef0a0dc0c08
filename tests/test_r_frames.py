"""Data frames in base R, against R itself."""

import pytest

from markovlint.sources.r.following.values import Unknown
from r_oracle import assert_as_in_r, described, follow, needs_r

BEFORE = """
d <- data.frame(a = c(3, 1, 2), b = c("x", "y", "x"), p = c(0.1, NA, 0.3))
n <- data.frame(u = c(1, 2), v = c(3, 4), row.names = c("well", "sick"))
m <- matrix(1:4, 2, dimnames = list(c("r", "s"), c("A", "B")))
k <- data.frame(b = c("z", "x"), p = 1:2)
f <- data.frame(g = c("lo", "hi", "lo"), w = 1:3, stringsAsFactors = TRUE)
"""
SUBSCRIPTS = """
d[2, ] ## d[, 1] ## d["a"] ## d[-1, c("b", "a")] ## d[c(1, 1, 5), ] ## d[d$p > 0.2, ] ## d[, "a", drop = FALSE] ## d[]
d[0, ] ## n["sick", "v"] ## n["si", ] ## n["no", ] ## n[1, , drop = TRUE] ## n[n > 2] ## n[cbind(1:2, 2:1)]
d[c(1, 1)]
d[[2, "b"]] ## f[2, "g"] ## f[-2, ] ## d[, c(TRUE, FALSE, TRUE)] ## d[, -1][3, ]
d[2, "a"] <- 9; d ## d[2, ] <- list(0, "z", 1); d ## d[5, "a"] <- 9; d ## d[2, "new"] <- "t"; d ## d[, 4] <- 1:3; d
d[c("q", "r")] <- list(1, 3:1); d ## d["b"] <- NULL; d ## d[, "b"] <- 0; d ## d$b <- NULL; d ## d$k <- 1; d
d[["k"]] <- c(i = 1, j = 2, k = 3); d ## d$a[2] <- 7; d ## d["a"][d["a"] == 3] <- 5; d ## d[d == 1] <- 8; d
d[is.na(d)] <- 0; d ## n[n > 1] <- c(7, 8, 9); n ## n["dead", ] <- c(5, 6); n ## n[3, ] <- n[1, ] * 2; n
n[, ] <- m; n
n[] <- lapply(n, function(x) x / 2); n ## n[1, ] <- c(9, 8) %*% m; n ## n[2, ] <- c("a", "b"); n
d[d$a > 5, "p"] <- 1; d
f[1, "g"] <- "hi"; f ## f[4, ] <- list("hi", 0); f ## n$z <- m %*% c(1, 2); n$z[2] ## n[, 3:4] <- n; n
e <- data.frame(); e[1, "a"] <- 1; e[2, "b"] <- 2; e ## e <- d; e[1, 1] <- 0; x <- e$a; e[2, 1] <- 0; list(d, e, x)
e <- data.frame(matrix(NA, 2, 2)); e[1, ] <- c(1, 0); e
e <- data.frame(a = numeric(0), b = character(0)); e[1, ] <- list(1, "x"); e
n * 2 ## 1 - n ## n / n ## n * c(1, 10) ## n * m ## -n ## n > 2 ## d == "x" ## n * list(1, 0) ## d[2:3, c(1, 3)] + 1
!n
"""
MAKING = """
data.frame(a = 1:4, b = 1:2, `c d` = "x", `1` = TRUE, a = 0) ## data.frame(`c d` = 1, check.names = FALSE)
data.frame()
data.frame(m) ## data.frame(k = m, z = 1) ## data.frame(unname(m)) ## data.frame(k = unname(m)) ## data.frame(d, n = 1)
data.frame(list(a = 1, b = 1:2)) ## data.frame(k = list(a = 1, b = 2)) ## data.frame(x = c(i = 1, j = 2))
data.frame(x = c(i = 1, j = 2), row.names = NULL) ## data.frame(d, row.names = "a")
data.frame(x = 1, row.names = "r")
x <- 1:2; data.frame(x, x + 1, c(1,2), d$a[1]) ## data.frame(k = m[, 1, drop = FALSE]) ## data.frame(k = m %*% c(1, 2))
f
as.data.frame(m) ## as.data.frame(unname(m)) ## as.data.frame(list(`a b` = 1, c = 2)) ## x <- c(a = 1); as.data.frame(x)
as.data.frame(matrix(1:2)) ## is.data.frame(m) ## data.matrix(d) ## data.matrix(n) ## as.data.frame(t(n))
rbind(d, d) ## rbind(n, n) ## rbind(d, d[3:1]) ## rbind(d[2:3, ], d) ## rbind(d, d[2, ]) ## rbind(n, c(0, 1))
rbind(n, z = 0)
rbind(one = d, two = d[1, ]) ## rbind(NULL, d) ## rbind(data.frame(), d) ## rbind(d[0, ], d[1, ])
rbind(d, list(1, "k", 2))
rbind(f, data.frame(g = "mid", w = 0)) ## rbind(d, d, make.row.names = FALSE) ## rbind(c(0, 1), n)
rbind(d[1, ], d[2, ], d[3, ])
rbind(n, data.frame(u = 0, v = 0)) ## rbind(d[3, ], d[1, ], d[1, ]) ## rbind(d, d[2, ], d)
do.call(rbind, list(a = n, b = n))
cbind(d, z = 1) ## cbind(n, m) ## cbind(n, unname(m)) ## cbind(k = 1:2, n, n) ## x <- 1:3; cbind(d, x)
cbind.data.frame(a = 1, b = "x")
"""
TOOLS = """
subset(d, p > 0) ## subset(d, a < 3, select = c(b, p)) ## subset(d, select = -a) ## subset(1:5, 1:5 > 2)
subset(m, m[, 1] > 1)
transform(d, a = a * 2, z = a) ## expand.grid(a = 1:2, b = c("y", "x"), 0)
expand.grid(list(a = "k"), stringsAsFactors = FALSE)
split(d, d$b) ## split(c(a = 1, b = 2, c = 3, d = 4), 1:2) ## split(f$w, f$g) ## na.omit(d) ## na.omit(c(1, NA))
complete.cases(d)
merge(d, k, by = "b") ## merge(d, k, by = "b", all = TRUE) ## merge(d, k, "b", all.x = TRUE)
merge(d, f, by.x = "a", by.y = "w") ## merge(n, f) ## merge(d, d[3:1, 1:2])
merge(d, f, by.x = "a", by.y = "w", sort = FALSE)
merge(data.frame(k = (1:50 * 7) %% 11, i = 1:50), data.frame(k = 12:1 %% 6, j = 1:12))
aggregate(a ~ b, d, sum) ## aggregate(cbind(a, p) ~ b, data = d, FUN = mean)
aggregate(d$p, list(d$b), sum, na.rm = TRUE)
aggregate(d["a"], by = list(k = d$b, j = c(2, 1, 1)), FUN = max) ## aggregate(. ~ g, f, sum)
"""


def cases(text):
    return [one for line in text.strip().splitlines() for one in line.split(" ## ")]


@needs_r
@pytest.mark.parametrize("text", [SUBSCRIPTS, MAKING, TOOLS], ids=["subscripts", "making", "tools"])
def test_as_in_r(tmp_path, text):
    assert_as_in_r(tmp_path, cases(text), BEFORE)


@pytest.mark.parametrize(
    "code",
    [
        'd[, "none"]',
        "d$z <- 1:2; d",
        "rbind(d, n)",
        "d$z <- mystery(); d[2, 'z']",
        "d$z <- mystery(); d[d$z > 0, ]",
        "nrow(data.frame(a = 1, b = mystery()))",
        "data.table::setDT(d); d$a",
        "e <- d; d[, a := 0]; e$a",
    ],
)
def test_unknown(tmp_path, code):
    assert isinstance(follow(tmp_path, BEFORE + code)[1], Unknown)


def test_an_unknown_column_spares_the_others(tmp_path):
    code = "d$z <- mystery(); d[4, ] <- list(4, 'y', 0, 0); rbind(d, d)[c(1, 8), 'a']"
    assert described(follow(tmp_path, BEFORE + code)[1])["items"] == [3, 4]


def test_a_long_frame_is_filled_cell_by_cell_in_few_steps(tmp_path):
    code = "t <- data.frame(a = rep(1, 3000)); for (i in 2:3000) t[i, 'a'] <- t[i - 1, 'a'] + 1; t[3000, 1]"
    r, value = follow(tmp_path, code)
    assert described(value)["items"] == [3000]
    assert value.items[0].info.name == "a"
    assert r.spent < 100_000
