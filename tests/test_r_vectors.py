"""Base R's functions on vectors, matrices and lists, against R itself."""

import pytest

from markovlint.sources.r.following.numbers import bare
from markovlint.sources.r.following.values import Unknown
from r_oracle import assert_as_in_r, follow, needs_r

BEFORE = """
v <- c(a = 0.5, b = 2, c = -1.25); w <- c(3, NA, 1, 3); s <- c("x", "z", "y", "x")
m <- matrix(1:6, 2, dimnames = list(c("r", "s"), c("a", "b", "c"))); u <- matrix(1:6, 3)
p <- matrix(c(2, 0.5, 0.5, 1), 2, dimnames = list(c("h", "d"), c("H", "D")))
a <- array(1:12, c(2, 3, 2), list(from = c("r", "s"), to = NULL, t = c("x", "y")))
l <- list(a = 1, b = list(c = 2, 3, d = 4:5), 6); f <- factor(s)
d <- data.frame(x = c(1.5, 2, 1.5), y = c(4, 5, 4))
"""
CASES = {
    "joining": """
        c() ; c(v, d = 1, e = v, f = 1:2, TRUE) ; c(1, "a", NA) ; c(l, 1) ; c(m) ; c(f, factor("k"))
        c(l, recursive = TRUE) ; c(v, use.names = FALSE) ; list(a = NULL, 2) ; unlist(l) ; unlist(l, recursive = FALSE)
        unlist(l, use.names = FALSE) ; unlist(d) ; unlist(list()) ; unlist(list(a = list(1), b = list(list(1, 2), 3)))
        append(v, 9, 1) ; append(l, list(1)) ; vector("list", 2) ; numeric(2) ; character(1) ; logical()
        modifyList(l, list(a = NULL, b = list(c = 7), z = 1)) ; cbind(v, 1) ; rbind(v, k = 1:3, m) ; cbind(u, v, NULL)
        rbind(NULL, v) ; cbind() ; cbind(1:2, c("a", "b")) ; cbind(f, 1) ; rbind(v, v, deparse.level = 0)
        do.call(rbind, list(a = v, b = v)) ; Reduce(rbind, list(v, v, v)) ; rbind(list(1, "a"), 2)
        rbind(matrix(nrow = 0, ncol = 3), v) ; cbind(d, v) ; rbind(d, 1:2)
    """,
    "sequences": """
        rep(v, 2) ; rep(v, each = 2, times = 2) ; rep(s, 4:1) ; rep(1:2, length.out = 5) ; rep(f, 2) ; rep(list(1), 2)
        rep(1, 0) ; rep_len(v, 4) ; rep(NA, 2.9) ; seq(5) ; seq(0) ; seq(v) ; seq(2, 5) ; seq(0, 1, 0.1)
        seq(5, 1, by = -2) ; seq(1, 1, 1) ; seq(0, 1, length.out = 4) ; seq(2, by = 3, len = 3)
        seq(to = 9, length.out = 2) ; seq(along.with = s) ; seq_len(0) ; seq_along(l) ; rev(v) ; rev(l) ; rev(NULL)
        rev(d) ; head(v, 2) ; head(v, -1) ; tail(v, 1) ; tail(s, -1) ; head(m, 1) ; tail(u, 1) ; tail(m, 1)
        tail(matrix(1:24, 12), 4) ; tail(d, 2) ; head(d, c(1, 1)) ; head(l, 1)
    """,
    "attributes": """
        length(d) ; lengths(l) ; length(v) <- 4; v ; names(m) ; names(v)[2] <- "k"; v ; names(v) <- NULL; v
        setNames(1:4, s) ; setNames(nm = s) ; unname(m) ; dim(a) ; dim(d) ; dim(v) ; dim(w) <- c(2, 2); w ; dimnames(a)
        dimnames(d) ; nrow(v) ; dimnames(u) <- list(1:3, NULL); u ; dimnames(m)[[2]] <- 3:1; m
        colnames(u) <- s[1:2]; u ; rownames(m) <- NULL; m ; rownames(d) <- s[1:3]; d ; colnames(d)[1] <- "k"; d
        rownames(d) ; colnames(u) ; c(nrow(d), ncol(a), NROW(v), NCOL(v)) ; attr(m, "dim")
        attr(v, "k") <- 2; attr(v, "k") ; attributes(m) ; structure(1:4, dim = c(2, 2), class = "k")
        structure(list(a = 1:2), class = "data.frame", row.names = c(NA, -2L)) ; unclass(f) ; levels(f) ; nlevels(f)
        c(class(m), class(v), class(f), class(l), class(1), class(1L), class(sum), class(NULL), class(d), typeof(s))
        class(l) <- "k"; c(inherits(l, "k"), inherits(m, "matrix"), inherits(1:2, "list"))
    """,
    "arrays": """
        matrix(1:6, ncol = 2, byrow = TRUE) ; matrix(0, 2, 2) ; matrix(nrow = 1, ncol = 2) ; matrix(v)
        matrix(list(), 1, 2) ; matrix(1:4, , 2) ; matrix(, 2, 3) ; array(1:2, c(1, 2, 2)) ; array(1:2, list(1, 2))
        array(1:2) ; t(m) ; t(v) ; t(d) ; aperm(a) ; aperm(a, c(2, 1, 3)) ; as.matrix(d) ; as.matrix(v)
        as.matrix(d[2:3, ]) ; drop(m[1, , drop = FALSE]) ; drop(v %*% v) ; diag(2) ; diag(v) ; diag(p) ; diag(0.5, 2)
        diag(nrow = 2) ; diag(diag(v)) ; diag(p) <- 0; p ; diag(m) <- 8:9; m ; row(m) ; col(m) ; upper.tri(m)
        lower.tri(u, diag = TRUE) ; outer(v, 1:2) ; outer(1:2, v, "+")
        outer(1:2, 1:2, function(x, y, k) x - k * y, k = 2) ; m %o% v ; kronecker(p, u) ; crossprod(m) ; crossprod(v)
        crossprod(v, u) ; crossprod(u, v) ; tcrossprod(m) ; tcrossprod(v) ; tcrossprod(v, m) ; sweep(m, 2, v)
        sweep(a, c(1, 3), p, "*") ; sweep(d, 2, 1:2, "/") ; prop.table(v) ; prop.table(m, 1) ; proportions(a, 2:3)
        solve(p) ; solve(p, 1:2) ; solve(p, m) ; chol(p) ; det(p)
    """,
    "maths": """
        exp(m) ; log(v[1:2], 2) ; log(1000, base = 10) == 3 ; log10(w) ; log1p(1e-12) * 1e12 ; expm1(v) ; sqrt(d)
        abs(v) ; floor(v) ; ceiling(w) ; trunc(v) ; sign(v) ; gamma(v) ; lgamma(v) ; factorial(4)
        round(c(0.5, 1.5, -2.5, NA)) ; round(d / 7, 2) ; round(1:999 / 1000 + 0.0005, 3) ; round(1:200 / 20, 1)
        round(c(1250, 1351.2), -2) ; signif(c(123456, 0.0012345, 0), 3) ; pmin(v, 1) ; pmax(0, v) ; pmin(m, 3)
        pmax(w, 2, na.rm = TRUE) ; pmax(w, 2) ; c(T, F) ; pi ; letters ; month.name ; .Machine$double.eps
    """,
    "summaries": """
        sum(v, m, TRUE) ; sum(w) ; sum(w, na.rm = TRUE) ; sum(NULL) ; sum(d) ; prod(v) ; mean(m) ; mean(w, na.rm = TRUE)
        range(v) ; min(v, 3) ; max(w) ; weighted.mean(v, 1:3) ; weighted.mean(w, 1:4, na.rm = TRUE) ; median(m)
        median(w) ; sd(v) ; var(v) ; quantile(v) ; quantile(m, c(0.025, 0.975)) ; cumsum(v) ; cumprod(w) ; cummin(v)
        cummax(m) ; cumsum(d) ; diff(v) ; diff(u) ; diff(1:9 * 1:9, 2, 2) ; diff(1) ; rowSums(m) ; colSums(d)
        rowSums(d) ; rowMeans(a) ; colMeans(a) ; rowSums(a, dims = 2) ; colSums(a, dims = 2)
        colSums(matrix(w, 2), na.rm = TRUE) ; colSums(c(0.3, 0.7) * p) ; rowSums(t(p * c(0.3, 0.7))) ; colSums(p * p)
    """,
    "applying": """
        lapply(v, function(x, k) x * k, k = 2) ; lapply(d, sum) ; sapply(s, nchar) ; sapply(v, function(x) c(k = x))
        sapply(1:2, seq_len) ; sapply(v, function(x) c(p = 1, q = 2)) ; sapply(list(), sum)
        sapply(1:2, function(i) list(i)) ; sapply(1:2, function(i) NULL) ; sapply(1:2, function(i) list(a = i, b = "k"))
        sapply(1:2, function(i) m, simplify = "array") ; sapply(s, c, simplify = FALSE) ; sapply(list(v, v), "[", 2)
        sapply(list(l, l), `[[`, "a") ; vapply(v, abs, 0) ; vapply(s, function(x) v, numeric(3))
        vapply(1:2, function(i) m * i, m * 1) ; mapply(function(x, y) x + y, v, 1) ; mapply(rep, 1:2, 2:1)
        Map(`*`, v, 2) ; mapply(function(x, k) c(x, k), s, MoreArgs = list(k = "k")) ; Reduce(`+`, v, accumulate = TRUE)
        Reduce(`-`, v, 1, right = TRUE) ; Reduce(`%*%`, list(p, p), c(1, 0), accumulate = TRUE) ; Reduce(c, 1:3, NULL)
        Reduce(`+`, list()) ; Filter(function(x) x > 0, v) ; Filter(is.list, l) ; apply(m, 1, sum)
        apply(m, 1, function(x) x / 2) ; apply(m, 1:2, sqrt) ; apply(a, 3, function(x) x[2, 1])
        apply(a, c(3, 1), range) ; apply(a, "t", rowSums) ; apply(d, 1, max) ; apply(m, 2, function(x) list(x))
        apply(m, 2, function(x) NULL) ; apply(u, 2, function(x) x[x > 2]) ; replicate(2, m) ; replicate(2, 1)
        simplify2array(list(a = m, b = m)) ; `-`(v) ; `!`(TRUE) ; tapply(w, s, sum)
        tapply(1:4, list(s, c(1, 1, 2, 2)), mean) ; tapply(1:4, s, range) ; table(s) ; table(s, w)
    """,
    "searching": """
        which(v > 0) ; which(m > 2, arr.ind = TRUE) ; arrayInd(c(2, 9), dim(a)) ; which.max(v) ; which.min(w)
        match(c("y", "k"), s) ; match(NA, w) ; f %in% "x" ; match(9, w, nomatch = 0) ; 1 %in% c("1") ; unique(w)
        unique(f) ; unique(d) ; unique(rbind(v, v)) ; duplicated(s) ; anyDuplicated(w) ; sort(v) ; sort(w, TRUE)
        sort(s) ; sort(f) ; order(w) ; order(s, -w) ; order(w, decreasing = TRUE) ; setdiff(s, "z") ; union(v, w)
        intersect(w, 1:3) ; setequal(s, rev(s)) ; findInterval(c(0, 1, 2, 3, NA), 1:3) ; findInterval(1:3, 1:3, TRUE)
        findInterval(1:3, 1:3, TRUE, left.open = TRUE) ; findInterval(c(0, 9), 1:3, all.inside = TRUE)
        replace(v, 2, 0) ; approx(1:3, v, c(0, 1.5, 3)) ; approx(c(1, 1, 2, 3), w, n = 4)
        approxfun(1:3, v, "constant", rule = 2)(c(0, 1.5, 2, 9)) ; factor(w) ; factor(s, c("z", "x"), c("Z", "X"))
        factor(c(10, 9), labels = "k") ; as.factor(v) ; droplevels(f[1:2]) ; levels(f) <- c("a", "a", "b"); f
        cut(w, c(0, 1, 2.5, Inf)) ; cut(w, 1:3, right = FALSE, include.lowest = TRUE)
        cut(w, c(0, 2, 4), labels = FALSE) ; cut(w, c(0, 2, 4), c("lo", "hi")) ; cut(5, c(0, 1000, 12345))
    """,
    "types": """
        is.na(w) ; is.na(d) ; is.na(l) ; is.finite(m) ; is.nan(c(1, 0 / 0)) ; anyNA(w) ; as.numeric(c("1.5", "2"))
        as.numeric(m)
        c(is.null(NULL), is.numeric(f), is.vector(m), is.vector(l), is.list(d))
        c(is.matrix(d), is.array(m), is.character(s), is.factor(f))
        as.numeric(d[1, ]) ; as.integer(v) ; as.integer(f) ; as.character(f) ; as.character(v) ; as.logical(w)
        as.vector(m) ; as.vector(v) ; as.list(v) ; as.list(d)
        (function(x, y = 2) { z <- 3; k <- 4; as.list(environment()) })(1) ; all(w > 0) ; any(w > 2) ; all()
        all(w > 0, na.rm = TRUE) ; xor(v > 0, TRUE) ; isTRUE(c(a = TRUE)) ; ifelse(v > 0, v, 0)
        ifelse(m > 2, "y", "n") ; ifelse(w > 2, 1, 0) ; ifelse(TRUE, v, stop("no"))
        c(identical(v, v), identical(v, unname(v)), identical(l, l), identical(1, 1L), identical(dim(m), 2:3))
        c(all.equal(1, 1 + 1e-9), isTRUE(all.equal(1, 1.1)))
        c(isTRUE(all.equal(v, unname(v))), all.equal(1, 1.01, tolerance = 0.1))
        all.equal(v, unname(v), check.attributes = FALSE)
    """,
}


@needs_r
@pytest.mark.parametrize("topic", CASES)
def test_as_in_r(tmp_path, topic):
    assert_as_in_r(tmp_path, [one for line in CASES[topic].strip().splitlines() for one in line.split(" ; ")], BEFORE)


@pytest.mark.parametrize(
    "code",
    [
        "length(c(1, fitted()))",
        "matrix(c(1, fitted(), 3), 2, 2)",
        "matrix(c(1, fitted()))",
        "rbind(c(1, fitted()), 1:3)",
        "x <- c(1, 2); x[2] <- fitted(); is.na(x)",
        "x <- c(1, 2); x[2] <- fitted(); sort(x)",
        "mean(1:9, trim = 0.2)",
        "class(1:2)",
        "sort(c('a b', 'aa', 'B'))",
        "sapply(list(diag(2)), '[', 1, )",
        "numeric(1e9)",
        "rep(1:1000, each = 1e6)",
        "outer(1:1e4, 1:1e4)",
        "diag(1e5)",
        "solve(matrix(1, 2, 2))",
    ],
)
def test_is_unknown(tmp_path, code):
    assert isinstance(follow(tmp_path, code)[1], Unknown)


@pytest.mark.parametrize(
    "code",
    [
        "matrix(c(0.9, exp(fitted()), 0, 1), 2)",
        "array(c(0.9, sum(fitted(), 1), 0, 1), c(2, 2))",
        "cbind(c(0.9, fitted()), c(0, 1))",
        "setNames(c(0.9, fitted(), 0, 1), letters[1:4])",
    ],
)
def test_a_shape_bears_out_a_guess(tmp_path, code):
    assert [bool(item.unknown) for item in follow(tmp_path, code)[1].items] == [False, True, False, False]


def test_an_unknown_number_is_not_removed_as_na(tmp_path):
    assert follow(tmp_path, "x <- c(1, 2); x[2] <- fitted(); sum(x, na.rm = TRUE)")[1].items[0].unknown


def test_a_cell_remembers_where_it_was_typed(tmp_path):
    cell = follow(tmp_path, "p <- 0.1; matrix(c(1 - p, p, 0, 1), 2, byrow = TRUE)")[1].items[0]
    assert (cell.op, cell.site.text, bare(cell).op) == ("at", "1 - p", "-")


@pytest.mark.parametrize("step", ["colSums(v * P)", "colSums(P * v)", "rowSums(sweep(t(P), 2, v, '*'))"])
def test_sums_of_products_are_a_trace(tmp_path, step):
    r, _ = follow(tmp_path, f"P <- rbind(c(0.9, 0.1), c(0, 1)); v <- c(1, 0); for (i in 1:3) v <- {step}")
    assert [one.depth for one in r.record.steps] == [1, 2, 3]
    assert [list(map(float, column)) for column in r.record.steps[-1].cells] == [[0.9, 0], [0.1, 1]]
