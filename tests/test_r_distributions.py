"""Distributions and random draws, in the reader of R scripts."""

# ruff: noqa: E501

import pytest

from markovlint.sources.r.following.loops import FewerDrawsError
from r_oracle import assert_as_in_r, described, follow, in_r, needs_r, require_packages, same


@needs_r
def test_distribution_functions(tmp_path):
    laws = "exp 2; weibull 1.5, 2; lnorm -1, 2; norm 1, 2; gamma 2, 3; gamma 2, scale = 3; beta 2, 3; logis 1, 2; unif -1, 3; t 4; chisq 3"
    cases = [
        f"{kind}{name}(c(a = 0, b = 0.3, c = 0.9), {params}{more})"
        for name, _, params in (law.partition(" ") for law in laws.split("; "))
        for kind, more in (
            ("p", ""),
            ("p", ", lower.tail = FALSE"),
            ("d", ", log = TRUE"),
            ("q", ""),
            ("q", ", lower = FALSE"),
        )
    ]
    cases += ["c(plogis(-1), qlogis(0.2), pexp(-1), pweibull(1, 1:2), qnorm(-1, log.p = TRUE))"]
    cases += ["c(pbinom(2, 5, 0.3), dbinom(2, 5, 0.3), qbinom(c(0, 0.5), 5, 0.3), dpois(1, 2), ppois(1, 2))"]
    assert_as_in_r(tmp_path, cases)


@needs_r
def test_flexsurv(tmp_path):
    require_packages("flexsurv")
    laws = "llogis 1.5, 2; gompertz -0.1, 0.2; gompertz 0, 0.2; weibullPH 1.5, 0.2; gengamma 1, 0.5, -0.7; gengamma 1, 0.5, 0.7; gengamma 1, 2, 0; exp 2; weibull 2, 3; lnorm 1, 2; gamma 2, 3"
    cases = [
        f"{kind}{name}(c(a = 0.5, b = 3), {params})"
        for name, _, params in (law.partition(" ") for law in laws.split("; "))
        for kind in "pdhH"
    ]
    cases += ["c(pgompertz(0, 1), pllogis(0), pgengamma(0, Q = -1), qllogis(0.2, 2, 3), qweibullPH(0.2, 2, 3))"]
    assert_as_in_r(tmp_path, cases, "library(flexsurv)")


@needs_r
def test_a_draw_is_read_at_the_mean_of_r_s(tmp_path):
    draws = ["rbeta(n, 2, 6)", "rgamma(n, 2, 4)", "rgamma(n, 2, scale = 4)", "rnorm(n, 3)", "rlnorm(n, 0, 0.5)"]
    draws += ["runif(n, 1, 4)", "rexp(n, 4)", "rweibull(n, 2, 3)", "rbinom(n, 10, 0.3)"]
    means = in_r(tmp_path, [f"mean({one})" for one in draws], "set.seed(1); n <- 2e5")
    for one, mean in zip(draws, means, strict=True):
        assert same(described(follow(tmp_path, f"n <- 1; {one}")[1]), mean, 0.01), one


def test_draws_with_the_same_parameters_are_one_input(tmp_path):
    r, value = follow(tmp_path, "rgamma(5, c(2, 3), rate = 4)")
    assert [one.info for one in r.record.draws] == [("gamma", 2, 0.25), ("gamma", 3, 0.25)]
    assert value.items == (r.record.draws * 3)[:5]
    with pytest.raises(FewerDrawsError):
        follow(tmp_path, "n <- 1000; rbeta(n, 1, 2)")


@pytest.mark.parametrize(
    ("text", "items", "dim"),
    [
        ("rdirichlet(2, c(1, 3))", [0.25, 0.25, 0.75, 0.75], [2, 2]),
        ("MASS::mvrnorm(1, c(1, 3), diag(2))", [1, 3], None),
        ("mvtnorm::rmvnorm(1, c(1, 3), diag(2))", [1, 3], [1, 2]),
        ("truncnorm::rtruncnorm(1, a = 0)", [0.7978845608], None),
    ],
)
def test_draws_of_packages(tmp_path, text, items, dim):
    found = described(follow(tmp_path, text)[1])
    assert (found["items"], found["dim"]) == (pytest.approx(items), dim)


@pytest.mark.parametrize("text", ["sample(3)", "rbinom(2, 1, 0.5)", "u <- runif(2); 0.3 > u[1]"])
def test_a_microsimulation_is_not_followed(tmp_path, text):
    assert follow(tmp_path, text)[1].reason == "it draws individuals at random"


def test_closed_forms_stay_formulas(tmp_path):
    assert [follow(tmp_path, f"{name}(0.2, 2)")[1].items[0].op for name in ("pexp", "pweibull", "plogis")] == [
        "-",
        "-",
        "/",
    ]
