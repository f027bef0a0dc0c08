"""Control, environments and other files, in the reader of R scripts."""

# ruff: noqa: E501

import pytest

from markovlint.sources.r.following.values import Unknown
from r_oracle import assert_as_in_r, described, follow, needs_r, require_packages


def items(folder, text):
    return described(follow(folder, text)[1])["items"]


@needs_r
def test_calls_and_branches(tmp_path):
    cases = """
        f <- function(x) { for (i in 1:5) if (i == x) return(i * 2); 0 }; c(f(3), f(9))
        f <- function(k) switch(k, a = , b = 1, c = 2, 3); c(f("a"), f("b"), f("c"), f("z"))
        list(switch(2, "a", "b"), switch(4, "a"), switch("q", a = 1), switch("E", E = 5))
        do.call("paste", list("a", 1, sep = "-"))
        x <- 2; do.call(function(a, b) a - b, list(b = 1, quote(x)))
        f <- function(m = c("mean", "sum")) match.arg(m); c(f(), f("su"), f(NULL))
        match.arg(c("b", "a"), c("aa", "bb"), several.ok = TRUE)
        g <- function(b) missing(b); f <- function(a, d = 1) c(missing(a), missing(d), g(a)); c(f(), f(1, 2))
        f <- function(...) c(nargs(), ...length(), ...elt(2), ..1); f(5, 6)
        n <- 0; f <- function() { on.exit(n <<- n * 2); on.exit(n <<- n + 1, add = TRUE); n <<- 5; n }; c(f(), n)
        (function(n) if (n < 2) 1 else n * Recall(n - 1))(5)
        f <- function(x, ...) UseMethod("f"); f.a <- function(x, k) k; f.default <- function(x) 0; c(f(structure(1, class = "a"), 7), f(1))
        c(Negate(is.function)(1), interactive(), match.fun("sum")(1, 2))
        Vectorize(function(a, b = 2) if (a > 1) a else b)(1:3, b = 9)
        tryCatch({ stop("no"); 1 }, error = function(e) 2, finally = x <- 3) + x
        tryCatch(4, error = function(e) 2)
        f <- function() { tryCatch(return(1), error = function(e) 2); 3 }; f()
        inherits(try(stopifnot(1 > 2), silent = TRUE), "try-error")
        unlist(parallel::mclapply(1:2, function(i, k) i * k, k = 3, mc.cores = 1))
    """
    assert_as_in_r(tmp_path, cases.strip().splitlines())


@needs_r
def test_environments_and_code(tmp_path):
    cases = """
        a <- 1; b <- 5; c(with(list(a = 2), { b <- a + b; b }), b)
        f <- function() { x <- with(list(a = 2), { return(a); 9 }); x + 1 }; f()
        within(list(a = 1, z = 2), { b <- a + 1; d <- 4; a <- 7; rm(z) })
        within(data.frame(a = 1:2), { b <- a * 2; k <- 1 })
        x <- 1; local({ x <- 2 }); x
        e <- new.env(); assign("k", 3, envir = e); e$j <- 1; list(get("k", e), exists("k"), ls(e), mget(c("j", "k"), envir = e))
        for (i in 1:2) assign(paste0("p", i), i / 10); p2 + get0("p3", ifnotfound = 1)
        x <- 1; y <- 2; rm(x); rm(list = "y"); c(exists("x"), exists("y"), exists("sum"))
        f <- function(p) { list2env(p, envir = environment()); a }; f(list(a = 4))
        f <- function() assign("made", 1, envir = .GlobalEnv); f(); globalenv()$made
        f <- function() assign("v", 2, envir = parent.frame()); g <- function() { f(); v }; g()
        p <- list(zz = 3); attach(p); y <- zz; detach(p); c(y, exists("zz"))
        f <- function() k; environment(f) <- list2env(list(k = 8)); f()
        x <- c(1, 2); x[1] <- 5; y <- get("x"); x[1] <- 6; y
        a <- 2; c(eval(quote(a + 1)), eval(quote(a), list(a = 5)), eval(parse(text = "b <- a * 4; b")), b, evalq(a))
        e <- expression(1 + 1, 3); c(eval(e[[1]]), eval(e))
        f <- function(x) deparse(substitute(x)); c(f(abc), f(a$b))
        f <- function(d, x) eval(substitute(x), d, parent.frame()); k <- 2; f(list(a = 3), a * k)
        c(file.path("a", c("b", "c")), basename("a/b.R"), dirname(c("a/b/", "b", "/b")))
    """
    assert_as_in_r(tmp_path, cases.strip().splitlines())


@needs_r
def test_purrr(tmp_path):
    require_packages("purrr", "dplyr")
    cases = """
        map(c(a = 1, b = 2), ~ .x * 2)
        map_dbl(list(u = list(a = 1), v = list(a = 2)), "a")
        map(list(list(1, 2), list(3)), 2)
        map2_chr(c("a", "b"), 1, paste, sep = "_")
        pmap_dbl(data.frame(b = 1:2, a = 3:4), function(a, b) a - b)
        imap(c(x = 5), ~ paste(.x, .y))
        n <- 0; c(walk(1:3, function(i) n <<- n + i), n)
        map_dfr(c(a = 1, b = 2), ~ data.frame(v = .x), .id = "k")
        c(reduce(1:4, function(a, b) a - b), reduce(1:2, ~ .x * .y, .init = 5))
        accumulate(c(a = 1, b = 2), ~ .x + .y, .init = 1)
        accumulate(1:2, ~ .x * 2, .init = c(1, 2))
        transpose(list(p = list(a = 1, b = 2), q = list(b = 3, a = 4)))
        list_transpose(list(list(a = 1, b = 1:2), list(a = 3, b = 3:4)))
        list(set_names(c("a", "b")), set_names(1:2, c("x", "y")), set_names(c(a = 1), toupper), set_names(c(a = 1), NULL))
        list(pluck(list(a = list(1, 2)), "a", 2), pluck(list(), "z", .default = 0))
        list(keep(c(a = 1, b = 5), ~ .x > 2), discard(1:3, ~ .x > 2), compact(list(a = 1, b = NULL)))
        list(flatten(list(a = 1, b = list(c = 2, 3))), flatten_dbl(list(1, c(2, 3))))
        list_modify(list(a = 1, b = list(x = 1)), a = 2, b = list(y = 2))
        magrittr::set_colnames(diag(2), c("a", "b"))
        c(magrittr::extract2(list(1, 2), 2), magrittr::use_series(list(a = 3), a))
    """
    assert_as_in_r(tmp_path, cases.strip().splitlines(), "library(purrr)")


@needs_r
def test_foreach(tmp_path):
    require_packages("foreach")
    cases = [
        "foreach(i = 1:2, j = 3:9) %do% (i * j)",
        "foreach(i = 1:3, .combine = rbind) %do% c(a = i, b = 1)",
        "foreach(i = 1:3, .combine = 'c', .packages = 'stats') %dopar% { i + 1 }",
    ]
    assert_as_in_r(tmp_path, cases, "library(foreach)")


@pytest.mark.parametrize(
    "text",
    [
        "x <- 1; switch(mystery(), a = x <- 2); x",
        "f <- function() { switch(mystery(), a = return(1)); 2 }; f()",
        "with(list(), { if (mystery()) return(1); 2 })",
        "x <- 1; with(mystery(), x <<- 2); x",
        "a <- 1; with(mystery(), a)",
        "tryCatch(mystery(), error = function(e) 1)",
        "tryCatch({ warning('w'); 1 }, warning = function(w) 2)",
        "x <- 1; if (mystery()) assign('x', 2); x",
        "x <- 1; data(x); x",
        "e <- quote(eval(e)); eval(e)",
        "e <- new.env(); for (i in 1:200) e <- new.env(parent = e); e",
        "load('a.rda'); exists('x')",
        "x <- data.frame(a = 1); x[, a := 2]; x$a",
        "sapply(1, function(x) deparse(substitute(x)))[[1]]",
    ],
)
def test_what_is_not_followed_leaves_no_stale_value(tmp_path, text):
    assert isinstance(follow(tmp_path, text)[1], Unknown)


def test_a_failed_check_is_noted_and_the_reading_goes_on(tmp_path):
    r, value = follow(tmp_path, "stopifnot(mystery())\nstopifnot(1 > 2)\nf <- function() { stop('no'); 3 }\nf()")
    assert [site.line for site in r.record.stops] == [2, 3]
    assert described(value)["items"] == [3]


@pytest.mark.parametrize(
    "text", ["source('gone.R')", "load('a.rda')", "assign(f(), 1)", "list2env(f())", "attach(f())", "eval(f())"]
)
def test_variables_that_may_be_missed_get_a_remark(tmp_path, text):
    (remark,) = follow(tmp_path, text)[0].record.remarks
    assert "at line 1 was passed over" in remark


def test_other_files(tmp_path):
    (tmp_path / ".git").mkdir()
    (tmp_path / "R").mkdir()
    (tmp_path / "R" / "a.R").write_text("n <- n + 1; source('R/a.R')")
    (tmp_path / "R" / "b.R").write_text("n <- n * 10")
    assert items(tmp_path, "n <- 1; source('R/a.R'); n") == [2]
    assert items(tmp_path, "n <- 1; f <- function() { source('R/b.R', local = TRUE); n }; c(f(), n)") == [10, 1]
    assert items(tmp_path, "n <- 1; devtools::load_all(); n") == [20]
    assert items(tmp_path, "n <- 1; for (f in list.files('R', '[.]R$', full.names = TRUE)) source(f); n") == [20]
    assert items(tmp_path, "setwd('C:/Users/me/model/R'); list.files()") == ["a.R", "b.R"]
    assert items(tmp_path, "file.exists(c('R', file.path(getwd(), 'R/a.R'), 'R/c.R'))") == [True, True, False]
    assert isinstance(follow(tmp_path, "list.files('..')")[1], Unknown)
