"""darthtools, dampack, BCEA, hesim and abind."""

from math import exp, log, sqrt

import pytest

from r_oracle import assert_as_in_r, follow, require_packages


def numbers(value):
    return [x for one in value.items for x in numbers(one)] if value.kind == "list" else list(map(float, value.items))


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("prob_to_rate(0.3, 2)", [-log(0.7) / 2]),
        ("c(odds_to_prob(3), prob_to_odds(0.2))", [0.75, 0.25]),
        ("trans_prob(c(1, 0.5, 0.6, 0, 0))", [0.5, 0, 1, 1]),
        ("gen_wcc(4)", [1 / 3, 2 / 3, 4 / 3, 2 / 3, 1 / 3]),
        ('gen_wcc(n_cycles = 2, method = "half")', [0.5, 1, 0.5]),
        ("update_param_list(list(a = 1, b = 2), c(b = 5))", [1, 5]),
        ("update_param_list(list(a = 1, b = 2), params_updated = data.frame(a = 7))", [7, 2]),
        ("beta_params(0.2, 0.1)", [3, 12]),
        ("hesim::mom_beta(0.2, 0.1)$shape2", [12]),
        ("gamma_params(10, 2)", [25, 0.4]),
        ("hesim::mom_gamma(10, 2, scale = FALSE)$rate", [2.5]),
        ("lnorm_params(3, 9)", [log(3 / sqrt(2)), sqrt(log(2))]),
        ("dirichlet_params(c(0.2, 0.3, 0.5), c(0.1, 0.2, 0.3))", [3, 4.5, 7.5]),
    ],
)
def test_formulas(tmp_path, code, expected):
    r, value = follow(tmp_path, f"library(darthtools); library(dampack); {code}")
    assert numbers(value) == pytest.approx(expected)
    assert not r.record.remarks


@pytest.mark.parametrize(
    ("code", "expected", "words"),
    [
        ("rate_to_prob(0.6)", 1 - exp(-0.6), None),
        ("rate_to_prob(0.6, t = 1)", 1 - exp(-0.6), None),
        ("rate_to_prob(0.6, time = 1/12)", 1 - exp(-0.05), None),
        ("rate_to_prob(0.6, t = 1/12)", 1 - exp(-0.05), "a length of time"),
        ("rate_to_prob(0.6, 12)", 1 - exp(-7.2), "a length of time"),
        ("rate_to_prob(0.6, t = 12)", 1 - exp(-0.05), "a number of cycles"),
        ("cycle_length <- 12; rate_to_prob(0.6, t = cycle_length)", 1 - exp(-7.2), "a length of time"),
        ("prob_to_prob(0.19, 0.5)", 0.1, "a length of time"),
        ("prob_to_prob(0.19, 12)", 1 - 0.81 ** (1 / 12), "a number of cycles"),
    ],
)
def test_the_meaning_of_t_is_said_where_versions_differ(tmp_path, code, expected, words):
    r, value = follow(tmp_path, f"library(darthtools); {code}")
    assert numbers(value) == pytest.approx([expected])
    assert [words in remark for remark in r.record.remarks] == ([True] if words else [])


@pytest.mark.parametrize(
    "code",
    [
        'dampack::calculate_icers(cost = c(15, 35), effect = c(1.5, 3.5), strategies = c("a", "b"))',
        'dampack::make_psa_obj(as.data.frame(10 * m), as.data.frame(m), strategies = c("a", "b"), currency = "$")',
        'BCEA::bcea(e = m, c = 10 * m, ref = 2, interventions = c("a", "b"), Kmax = 1000)',
    ],
)
def test_a_comparison_is_noted(tmp_path, code):
    r, _ = follow(tmp_path, f"m <- matrix(1:4, 2); {code}")
    ((_, results),) = r.record.comparisons
    assert [(one.name, float(one.cost), float(one.effect)) for one in results] == [("a", 15, 1.5), ("b", 35, 3.5)]


def test_unknown_costs_leave_the_effects(tmp_path):
    r, _ = follow(tmp_path, 'dampack::calculate_icers(unheard_of(), c(1, 2), c("a", "b"))')
    ((_, results),) = r.record.comparisons
    assert [(bool(one.cost.unknown), float(one.effect)) for one in results] == [(True, 1), (True, 2)]


def test_abind(tmp_path):
    require_packages("abind")
    before = 'library(abind); m <- matrix(1:6, 2); n <- matrix(7:12, 2, dimnames = list(c("a", "b"), NULL))'
    expressions = [
        *(f"abind(m, n, along = {along})" for along in range(4)),
        "abind(x = m, y = n)",
        "abind(x = n, m, along = 1)",
        "abind(list(x = n, y = m), along = 3)",
        "abind(abind(m, n, along = 3), z = m)",
        'abind(n, `rownames<-`(m, c("c", "d")), along = 3)',
        "abind(NULL, m, along = 3)",
    ]
    assert_as_in_r(tmp_path, expressions, before)
