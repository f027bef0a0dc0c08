"""tibble, dplyr and tidyr, against the packages themselves."""

import pytest

from markovlint.sources.r.following.values import Unknown
from r_oracle import assert_as_in_r, described, follow, require_packages
from test_r_frames import BEFORE as FRAMES
from test_r_frames import cases

BEFORE = f"""{FRAMES}
library(dplyr); library(tidyr); library(tibble)
t <- tibble(arm = c("b", "a", "b", "a"), year = c(1, 1, 2, 2), cost = c(10, 20, 30, NA), cost_2 = cost * 2)
k <- tibble(arm = c("a", "c", "a"), cost = 1:3)
"""
CASES = """
t ## t[, 1] ## t[3:2, "cost"] ## t[2, 3] <- 0; t ## t[, 2:3] * 2 ## tibble(a = 1, b = 1:2, c = sum(a))
tibble(n, z = 1)
tribble(~a, ~b, 1, "x", 2, "y") ## as_tibble(m) ## as_tibble(n, rownames = "s") ## as_tibble(list(a = 1:2, b = 0))
rbind(t, t[2, ])
enframe(c(a = 1, b = 2)) ## deframe(k) ## column_to_rownames(k[1:2, ], "arm") ## rownames_to_column(n, "s")
add_row(k, cost = 0, .before = 2)
filter(t, cost > 10, year < 3) ## filter(d, a < 3) ## filter(n, u > 1)
t %>% group_by(arm) %>% filter(year == max(year))
select(t, -arm) ## select(t, y = year, starts_with("CO")) ## select(t, year:cost, everything())
select(t, where(is.numeric) & !year)
v <- c("cost", "arm"); select(t, all_of(v), any_of("no")) ## select(t, -c(1, 2)) ## t %>% group_by(arm) %>% select(cost)
select(t, matches("_.$"))
rename(t, z = year) ## relocate(t, cost, .after = arm) ## pull(t, cost) ## pull(t) ## pull(t, 2, arm) ## pull(t, "arm")
mutate(t, z = year * 2, w = z + 1, cost = NULL) ## mutate(n, z = .data$u, .before = v) ## transmute(t, year, z = 1)
mutate(t, year + 1)
mutate(t, across(c(cost, year), ~ .x / 2)) ## mutate(t, across(starts_with("cost"), list(h = function(x) x / 2)))
mutate(k, across(cost, sqrt, .names = "r_{.col}"))
t %>% group_by(arm) %>% mutate(s = cumsum(year), i = row_number(), n = n(), l = lag(cost, default = 0)) %>% ungroup()
t %>% rowwise() %>% mutate(z = max(year, 1.5)) ## mutate(t, z = sum(year), .by = arm)
summarise(t, z = sum(year), y = z * 2)
t %>% group_by(arm, year) %>% summarise(z = sum(cost)) %>% summarise(n = n())
summarise(t, across(cost, mean), .by = arm)
t %>% group_by(late = year > 1) %>% summarise(z = first(cost), .groups = "drop") ## summarise(d, z = last(a))
arrange(t, arm, desc(year)) ## arrange(t, desc(cost)) ## arrange(n, -u) ## slice(t, 2:9) ## slice(d, -1)
slice(t, n())
slice_head(t, n = 2) ## t %>% group_by(arm) %>% slice_tail(n = 1) ## slice_max(t, year) ## slice_min(t, cost, n = 2)
distinct(t, arm)
distinct(t, year, .keep_all = TRUE) ## distinct(rbind(d, d))
left_join(t, k, by = "arm", relationship = "many-to-many") ## inner_join(k, d, by = c(cost = "a"))
full_join(k, d[-1, ], join_by(cost == a)) ## right_join(k[-1, ], d, c(cost = "a")) ## anti_join(t, k, "arm")
left_join(t, k)
bind_rows(t, k) ## bind_rows(list(x = k, y = k), .id = "id") ## bind_rows(c(a = 1), list(a = 2, b = 3))
bind_rows(n, n) ## bind_rows(NULL, d[2:3, ])
bind_rows(list(list(a = 1), list(a = 2))) ## bind_cols(k, d) ## bind_cols(k, k, z = 1) ## bind_cols(n, z = 1:2)
lead(1:3) ## if_else(c(TRUE, NA, FALSE), 1, 2) ## with(t, case_when(cost > 20 ~ 1, year == 1 ~ cost, TRUE ~ 0))
case_when(1:2 > 1 ~ "a")
between(1:4, 2, 3) ## nth(1:3, -2) ## nth(1:3, 5) ## coalesce(t$cost, 0)
pivot_longer(t, starts_with("cost"), names_to = "what", values_drop_na = TRUE) ## pivot_longer(n, everything())
pivot_wider(t[-1, 1:3], names_from = year, values_from = cost, values_fill = 0, names_prefix = "y")
pivot_wider(t, names_from = arm, values_from = c(cost, cost_2)) ## replace_na(t, list(cost = 0))
replace_na(c(1, NA), 2) ## drop_na(d)
expand_grid(a = 2:1, b = c("x", "y")) ## crossing(a = c(2, 1, 2), b = c("y", "x"))
"""


def test_as_in_r(tmp_path):
    require_packages("dplyr", "tidyr", "tibble")
    assert_as_in_r(tmp_path, cases(CASES), BEFORE)


@pytest.mark.parametrize(
    "code",
    [
        "x <- 2; mutate(t, z = !!x)",
        'mutate(t, "z" := 1)',
        'mutate(t, z = 1, .keep = "none")',
        "mutate(t, mystery())",
        "filter(t, mystery(year))",
        "t %>% sample_n(2)",
        "t %>% mutate(z = mystery(year), w = z + 1) %>% pull(w)",
        "pivot_wider(k, names_from = arm, values_from = cost)",
    ],
)
def test_unknown(tmp_path, code):
    assert isinstance(follow(tmp_path, BEFORE + code)[1], Unknown)


def test_an_unknown_column_spares_the_others(tmp_path):
    code = "t %>% group_by(arm) %>% mutate(z = mystery(year), w = year * 2) %>% filter(w > 2) %>% pull(w)"
    assert described(follow(tmp_path, BEFORE + code)[1])["items"] == [4, 4]
