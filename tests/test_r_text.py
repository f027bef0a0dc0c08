"""Text, in the reader of R scripts."""

# ruff: noqa: E501

import pytest

from markovlint.sources.r.following.values import Unknown
from r_oracle import assert_as_in_r, follow, needs_r, require_packages


@needs_r
def test_joining_cutting_and_matching(tmp_path):
    cases = r"""
        c(paste("a", 1:2, NULL, NA, TRUE), paste0("x", c(0.1, 1e5, 1 / 3), collapse = "+"), paste(character(0), collapse = ""))
        paste("a", character(0), "b")
        list(toString(1:3), nchar(c(a = "abc", b = NA)), nchar(120), nzchar(c("", "a")), toupper(c(k = "a")), trimws(" a "))
        c(substr("abcdef", 2, 4), substring("abc", 1:3), substring("abc", 0, 1), strrep("ab", 2))
        c(startsWith(c("ab", NA), "a"), endsWith("ab", c("a", "b")))
        make.names(c("a b", "1x", "if", "_a", ".1", ""))
        make.names(c("a b", "a.b", "a b"), unique = TRUE)
        strsplit(c(k = "a_b__c_", j = ""), "_")
        c(strsplit("abc", ""), strsplit("a.b", ".", fixed = TRUE), strsplit(" a  b", "\\s+"))
        list(grepl("^p_[[:alpha:]]+$", c("p_HS", "p_1", NA)), grep("a|B", c(x = "a", y = "b"), value = TRUE), grep("B", c("a", "b"), ignore.case = TRUE))
        c(sub("(\\w+)_(\\d)", "\\2-\\1", "ab_1"), gsub(".", "", "a.b", fixed = TRUE), gsub("[^0-9.]", "", "$1,200.5"), sub("^", "x", "a"))
        gsub("^\\s+|\\s+$", "", c(k = " a b "))
    """
    assert_as_in_r(tmp_path, cases.strip().splitlines())


@needs_r
def test_formatting(tmp_path):
    cases = r"""
        sprintf("%s: %5.2f%% of %03d, %-4s| %+.1e %g", c("a", "b"), 1.005, 7, TRUE, 12345.6, 1e-5)
        sprintf("%2$s %1$s", 1.5, "a")
        c(format(1234567.891, big.mark = ","), format(c(1, 10.5)), format(2, nsmall = 2), format(1e5), format(1e5, scientific = FALSE))
        c(format(0.000012345), format(1 / 3, digits = 3), format(c(-1, 1000), big.mark = ","), format(c("a", "bb")), format(0))
        c(format(1e6, big.mark = ","), format(123456.789, nsmall = 2), format(c(1, 10), trim = TRUE))
        c(formatC(3.14159, format = "f", digits = 2), formatC(7, width = 3, flag = "0"), formatC(1234567, format = "d", big.mark = ","))
        c(formatC(c(3.14159, 0)), formatC(0, format = "d"), formatC(3.14159, format = "f"), prettyNum(1234567, big.mark = ","))
    """
    assert_as_in_r(tmp_path, cases.strip().splitlines())


@needs_r
def test_glue_and_stringr(tmp_path):
    require_packages("glue", "stringr")
    cases = r"""
        x <- 1:2; glue::glue("p_{x}", "{{{y + 1}}}", y = 2)
        c(str_c("a", 1:2, NULL, sep = "_"), str_to_upper("a"), str_trim(" a"), str_pad("7", 3, pad = "0"))
        str_detect(c("a.b", "ab", NA), fixed("."))
        c(str_replace("aa", "(a)", "\\1b"), str_replace_all("aa", "a", "b"), str_remove("p_a", "^p_"), str_extract(c("a12", "b"), "\\d+"))
        c(str_sub("abcde", 2, -2), str_sub("abcde", -2), str_sub("abcde", end = 2))
        str_split("a_b_", "_")
    """
    assert_as_in_r(tmp_path, cases.strip().splitlines(), "library(stringr)")


@pytest.mark.parametrize(
    "text",
    [
        "paste('a', mystery())",
        r"grepl('(a)\\1', 'aa')",
        "grepl('(a+)+b', 'aaa')",
        "grepl('((a+))+b', 'aaa')",
        "grepl('(a|aa)*b', 'aaa')",
        "grepl(strrep('a?', 40), 'aaa')",
        "grepl('.*.*.*.*b', strrep('a', 200))",
        "grepl('a*b', strrep('a', 100000))",
        "grepl('(a+)(?#)+b', 'aaa')",
        "sub('a|ab', '', 'ab')",
        "strrep('abc', 1e9)",
        "x <- 'ab'; for (i in 1:40) x <- paste(x, x); x",
    ],
)
def test_refused(tmp_path, text):
    assert isinstance(follow(tmp_path, text)[1], Unknown)


@pytest.mark.parametrize(
    "text", ["paste('Cost:', 2 * 3, f())", "sprintf('QALYs %s Cost: %.0f', f(), 2 * 3)", "glue::glue('Cost: {2 * 3}')"]
)
def test_a_printed_number_is_known_by_the_text_before_it(tmp_path, text):
    (kept,) = follow(tmp_path, text)[0].record.kept
    assert (kept.info.name.strip(), kept.value) == ("Cost:", 6)
