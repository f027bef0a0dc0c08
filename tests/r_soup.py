"""Seeded R code that nobody would write: soups of tokens, damaged scripts, and random expressions."""

import re

WORDS = [
    *("x", "y", "f", ".", "..1", "...", "`a b`", "1", "0.5", "1e3", "2L", "0x1F", "1i", '"s"', "'t'", 'r"(u)"'),
    *("TRUE", "NULL", "NA", "Inf", "if", "else", "for", "in", "while", "repeat", "function", "\\", "break", "next"),
    *("+", "-", "*", "/", "^", "**", ":", "%%", "%*%", "%in%", "<", "<=", "==", "!=", "!", "&", "&&", "|", "||", "~"),
    *("<-", "<<-", "->", "->>", "=", ":=", "?", "$", "@", "::", "|>", "_", ",", ";", "\n", "\n", "# c\n"),
    *("(", ")", "(", ")", "[", "]", "[[", "]]", "{", "}", "(x)", "f(x)", "(x in y)", "x", "1", "x", "1"),
]
_PIECE = re.compile(r'\s+|"[^"\n]*"|[\w.]+|<-|%[^%\s]*%|.')


def soup(rng, most=6):
    return rng.choice(["", " ", " "]).join(rng.choices(WORDS, k=rng.randint(1, most)))


def damaged(rng, text):
    """With a token or a line dropped, doubled or changed. Most changes keep it R, so that it is followed."""
    for _ in range(rng.randint(1, 2)):
        pieces = text.splitlines(keepends=True) if rng.random() < 0.3 else _PIECE.findall(text)
        at = rng.choice([k for k, piece in enumerate(pieces) if piece.strip()])
        if re.fullmatch(r"[\d.]+", pieces[at]):
            options = ["0", "-1", "NA", "Inf", "NULL", "1e308", "1e-320", '"1"', "c(1, 2)", "TRUE", "2", "unknown()"]
        else:
            alike = [one for one in pieces if one.strip() and one[0].isalpha() == pieces[at][0].isalpha()]
            options = ["", pieces[at] * 2, rng.choice(WORDS), *rng.choices(alike, k=5)]
        pieces[at] = rng.choice(options)
        text = "".join(pieces)
    return text


_LEAVES = [
    *("0", "1", "2", "3", "-1", "0.5", "2.5", "2L", "NA", "Inf", "TRUE", "FALSE", "NULL", "1:3", "3:0", "numeric(0)"),
    *("c(0.1, 0.7)", "c(a = 1, b = 2, c = 4)", "c(2, NA, 1)", "c(TRUE, FALSE, TRUE)", '"a"', 'c("b", "a")'),
    *("matrix(1:4, 2)", "matrix(1:6 / 4, 2)", "diag(2)", "array(1:8, c(2, 2, 2))", "list(a = 1, b = 2:3)"),
    'matrix(c(1, 3, 2, 5), 2, dimnames = list(c("a", "b"), c("a", "b")))',
]
_OF_ONE = """sum prod mean min max range length rev sort order cumsum cumprod cummax diff abs sqrt exp log floor ceiling
round t c unlist unname names dim nrow ncol rowSums colSums rowMeans diag is.na any all which which.max unique
as.numeric as.integer as.logical as.character as.vector as.matrix as.list seq_along seq_len seq median var drop
is.null is.numeric cbind rbind sign nchar aperm lengths rownames - !""".split()  # noqa: SIM905
_OPERATORS = "+ - * / ^ %% %/% %*% %in% %o% : < >= == & | && ||".split()  # noqa: SIM905
_OF_TWO = """c rep pmin pmax max sum head tail cbind rbind outer match round seq append setdiff paste matrix crossprod
setNames""".split()  # noqa: SIM905
_FORMS = [
    *("(#)[#]", "(#)[[#]]", "(#)[#, ]", "(#)[, #]", "(#)[#, #]", "(#)[#, , drop = FALSE]", "(#)[, , #]", "(#)$a"),
    *("ifelse(#, #, #)", "if (#) # else #", "rep(#, each = #)", "rep(#, length.out = #)", "seq(#, #, by = #)"),
    *("{v <- #; v[#] <- #; v}", "{v <- #; v[#, ] <- #; v}", "{v <- #; v[[#]] <- #; v}", "{v <- #; diag(v) <- #; v}"),
    *("sapply(#, function(k) k * #)", "apply(#, 1, sum)", "apply(#, 2, cumsum)", "sum(#, na.rm = TRUE)"),
    *("{s <- 0; for (k in #) s <- s + k; s}", "matrix(#, 2, 2, byrow = TRUE)", "Reduce(`+`, #, accumulate = TRUE)"),
]


def expression(rng, depth=2):
    if not depth or rng.random() < 0.25:
        return rng.choice(_LEAVES)
    form = rng.choice(
        [
            f"{rng.choice(_OF_ONE)}(#)",
            f"(#) {rng.choice(_OPERATORS)} (#)",
            f"{rng.choice(_OF_TWO)}(#, #)",
            rng.choice(_FORMS),
        ]
    )
    return re.sub("#", lambda _: expression(rng, depth - 1), form)
