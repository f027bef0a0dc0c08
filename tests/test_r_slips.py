"""The slips that only code has, and the comments that declare and silence. Each starts from one right script."""

import pytest

import markovlint

RIGHT = """\
states <- c("Well", "Ill", "Dead")
n <- 60
p_ill <- 0.2
p_die <- 0.1
p_die_ill <- 0.3
rr_new <- 0.5
c_ill <- 1000
c_new <- 400
u_ill <- 0.6
P_old <- matrix(0, 3, 3, dimnames = list(states, states))
P_old["Well", "Ill"] <- p_ill
P_old["Well", "Dead"] <- p_die
P_old["Ill", "Dead"] <- p_die_ill
diag(P_old) <- 1 - rowSums(P_old)
P_new <- P_old
P_new["Well", "Ill"] <- p_ill * rr_new
P_new["Well", "Well"] <- 1 - p_ill * rr_new - p_die
m_old <- m_new <- matrix(0, n + 1, 3, dimnames = list(NULL, states))
m_old[1, ] <- m_new[1, ] <- c(1, 0, 0)
for (t in 1:n) {
  m_old[t + 1, ] <- m_old[t, ] %*% P_old
  m_new[t + 1, ] <- m_new[t, ] %*% P_new
}
v_wcc <- c(1/3, rep_len(c(4/3, 2/3), n - 1), 1/3)
d <- 1 / 1.035^(0:n)
cost_old <- sum(m_old %*% c(0, c_ill, 0) * d * v_wcc)
cost_new <- sum((m_new[, "Well"] * c_new + m_new[, "Ill"] * c_ill) * d * v_wcc)
qalys_old <- sum(m_old %*% c(1, u_ill, 0) * d * v_wcc)
qalys_new <- sum(m_new %*% c(1, u_ill, 0) * d * v_wcc)
icer <- (cost_new - cost_old) / (qalys_new - qalys_old)
"""


@pytest.fixture
def changed(tmp_path):
    def write(*pairs):
        text = RIGHT
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        (path := tmp_path / "model.R").write_text(text)
        return path

    return write


def found(path):
    return [(one.rule, one.severity, one.line) for one in markovlint.check(path) if one.severity != "note"]


def costs_and_qalys(path):
    return [total for one in markovlint.run(path).strategies for total in (one.cost, one.qalys)]


def test_the_right_script_has_no_finding(changed):
    assert markovlint.check(changed()) == []


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ('m_new[, "Ill"]', 'm_old[, "Ill"]', 27),
        ("sum(m_new %*%", "sum(m_old %*%", 29),
        ("<- m_new[t, ] %*%", "<- m_old[t, ] %*%", 22),
        ("%*% P_new", "%*% P_old", 22),
    ],
)
def test_another_arms_trace_or_matrix_is_found_and_put_back(changed, old, new, line):
    path = changed(old, new)
    assert ("other-arm", "warning", line) in found(path)
    markovlint.fix(path, unsafe_fixes=True)
    assert path.read_text() == RIGHT


def test_an_arms_own_matrix_may_be_a_copy_of_a_third_arms(changed):
    def with_third(matrix):
        return changed(
            "m_old <- m_new <-",
            "P_both <- P_new\nm_old <- m_new <- m_both <-",
            "m_new[1, ] <-",
            "m_new[1, ] <- m_both[1, ] <-",
            "%*% P_new\n",
            f"%*% P_new\n  m_both[t + 1, ] <- m_both[t, ] %*% {matrix}\n",
            "icer <- (cost_new - cost_old) / (qalys_new - qalys_old)",
            "cost_both <- sum(m_both %*% c(900, c_ill, 0) * d * v_wcc)\n"
            "qalys_both <- sum(m_both %*% c(1, 0.7, 0) * d * v_wcc)\n"
            "icers <- (c(cost_new, cost_both) - cost_old) / (c(qalys_new, qalys_both) - qalys_old)",
        )

    assert found(with_third("P_old")) == [("other-arm", "warning", 24)]
    assert found(with_third("P_both")) == found(with_third("P_new")) == []


def test_arms_that_are_meant_to_share_a_matrix_or_a_trace_get_no_finding(changed):
    own = 'P_new["Well", "Ill"] <- p_ill * rr_new\nP_new["Well", "Well"] <- 1 - p_ill * rr_new - p_die\n'
    assert found(changed(own, "", "rr_new <- 0.5\n", "")) == []
    assert found(changed(own, "", "rr_new <- 0.5\n", "", "%*% P_new", "%*% P_old")) == []


@pytest.mark.parametrize(
    "lines", ["c_visit <- 75", "hr_death <- 0.8\np_die_new <- p_die * hr_death", "discount_costs <- 0.06"]
)
def test_a_parameter_that_never_reaches_the_results_is_found(changed, lines):
    assert found(changed("u_ill <- 0.6", f"u_ill <- 0.6\n{lines}")) == [("unused-parameter", "warning", 10)]


@pytest.mark.parametrize(
    "lines",
    [
        "c_ill_se <- 75; wtp <- 20000; c_dead <- 0",
        "c_visit <- 75\nscenario <- function() c_visit * 2",
        "p_limit <- 0.95\nif (p_ill > p_limit) stop('too high')",
        "discount <- 0.035  # typed again below",
    ],
)
def test_other_idle_numbers_get_no_warning(changed, lines):
    assert found(changed("u_ill <- 0.6", f"u_ill <- 0.6\n{lines}")) == []


def test_a_cell_that_is_assigned_twice_is_found(changed):
    assert ("assigned-twice", "warning", 12) in found(changed('P_old["Well", "Dead"]', 'P_old["Well", "Ill"]'))


@pytest.mark.parametrize(
    "line", ['if (n > 1) P_old["Well", "Dead"] <- 0.05', 'P_old["Well", "Dead"] <- P_old["Well", "Dead"] / 2']
)
def test_a_cell_that_is_changed_on_purpose_is_not(changed, line):
    assert "assigned-twice" not in str(found(changed('P_old["Ill", "Dead"]', f'{line}\nP_old["Ill", "Dead"]')))


@pytest.mark.parametrize(
    ("old", "new", "line"), [("1.035^(0:n)", "1.035^(1:n)", 26), ("sum(m_old %*% c(0,", "sum(m_old * c(0,", 26)]
)
def test_a_vector_that_does_not_fit_is_found(changed, old, new, line):
    assert ("recycled-vector", "warning", line) in found(changed(old, new))


@pytest.mark.parametrize(
    ("wrong", "right", "name"),
    [
        ("c(1/3, rep_len(c(2/3, 4/3), n - 1), 1/3)", "c(1/3, rep_len(c(4/3, 2/3), n - 1), 1/3)", "v_wcc"),
        ("c(1, rep(1, n - 1), 0.5)", "c(0.5, rep(1, n - 1), 0.5)", "half_cycle"),
    ],
)
def test_weights_that_are_not_their_rule_are_found_and_corrected(changed, wrong, right, name):
    def with_weights(weights):
        path = changed("c(1/3, rep_len(c(4/3, 2/3), n - 1), 1/3)", weights)
        path.write_text(path.read_text().replace("v_wcc", name))
        return path

    wanted = costs_and_qalys(with_weights(right))
    assert found(with_weights(right)) == []
    path = with_weights(wrong)
    assert found(path) == [("simpson-weights", "warning", 24)]
    markovlint.fix(path, unsafe_fixes=True)
    assert costs_and_qalys(path) == pytest.approx(wanted, rel=1e-12)
    assert found(path) == []


FIVE_YEARS = ("p_die_ill <- 0.3", "x <- 0.8  # markovlint: probability over 5 years\np_die_ill <- x / 5")


def test_a_comment_declares_a_kind_and_the_finding_speaks_r(changed):
    (finding,) = markovlint.check(changed(*FIVE_YEARS))
    assert (finding.rule, finding.line, finding.column) == ("linear-rescaling", 6, 14)
    assert finding.expected == pytest.approx(1 - 0.2**0.2)
    assert "`1 - (1 - x)^(1 / 5)`" in finding.help


def test_a_comment_on_a_line_of_its_own_is_about_the_next(changed):
    path = changed("p_die_ill <- 0.3", "# markovlint: Probability, over: 5 years\n\nx <- 0.8\np_die_ill <- x / 5")
    assert [rule for rule, *_ in found(path)] == ["linear-rescaling"]


def test_a_comment_silences_a_finding_on_its_line_and_is_reported_elsewhere(changed):
    silence = "  # markovlint: ignore[linear-rescaling] as published"
    assert markovlint.check(changed(FIVE_YEARS[0], FIVE_YEARS[1] + silence)) == []
    rules = [one.rule for one in markovlint.check(changed(*FIVE_YEARS, "n <- 60", f"n <- 60{silence}"))]
    assert rules == ["unused-ignore", "linear-rescaling"]


@pytest.mark.parametrize(
    ("comment", "words"),
    [
        ("hazard_rato", "hazard_ratio"),
        ("probability", "over"),
        ("probability over 5 yeers", "not a duration"),
        ("cycle soon", "not a duration"),
        ("state Sick, dead", "no state `Sick`"),
        ("within_cycle two", "single or multiple"),
    ],
)
def test_a_comment_that_cannot_be_understood_is_an_error_on_its_line(changed, comment, words):
    (finding,) = markovlint.check(changed("p_ill <- 0.2", f"p_ill <- 0.2  # markovlint: {comment}"))
    assert (finding.rule, finding.line) == ("invalid-model", 3)
    assert words in f"{finding.message} {finding.help}"


def test_a_comment_within_a_string_is_text(changed):
    assert markovlint.check(changed("n <- 60", "n <- 60; note <- '# markovlint: nonsense'")) == []


def test_one_line_that_fills_many_rows_gets_one_finding(tmp_path):
    (path := tmp_path / "model.R").write_text(
        "P <- diag(6)\nfor (i in 1:4) {\n  P[i, i + 1] <- 1 - exp(-0.5)\n  P[i, 6] <- 1 - exp(-0.4)\n"
        "  P[i, i] <- 1 - P[i, i + 1] - P[i, 6]\n}\nm <- c(1, 0, 0, 0, 0, 0)\nfor (t in 1:9) m <- m %*% P"
    )
    (finding,) = (one for one in markovlint.check(path) if one.rule == "competing-risks")
    assert "the same holds" in finding.notes[-1]
