"""Seeded nonsense: the reader of scripts refuses it politely, parses as R does, and never gives another value."""

import random
from contextlib import suppress

import markovlint
from markovlint.sources.r.syntax.parser import parse
from markovlint.sources.r.syntax.tokens import RSyntaxError
from markovlint.sources.r.syntax.tree import Code
from r_models import generate
from r_oracle import described, follow, in_r, needs_r, same
from r_soup import damaged, expression, soup


def assert_no_fault(path):
    try:
        findings = markovlint.check(path)
    except markovlint.InvalidModelError as refusal:
        findings = refusal.findings
    assert not [finding for finding in findings if "fault of its own" in finding.message], path.read_text()


def is_parsed(text):
    with suppress(RSyntaxError):
        return bool(parse(Code("", text)))
    return False


def test_soup_is_refused_politely(write, seed):
    rng = random.Random(seed)
    texts = [soup(rng, 12) for _ in range(1500)]
    # Nearly all soups stop at the parser, so those that do not are picked out too.
    for text in [*texts[:5], *(text for text in texts if is_parsed(text) and "repeat" not in text)]:
        assert_no_fault(write(text, "soup.R"))


def test_a_damaged_model_is_checked_or_refused_politely(tmp_path, seed):
    rng = random.Random(seed)
    for k in range(10):
        path = generate(10 * seed + k, from_rates=k % 3 == 0, arms=1 + k % 2).save(tmp_path / str(k))
        path.write_text(damaged(rng, path.read_text()))
        assert_no_fault(path)


@needs_r
def test_the_parser_accepts_what_r_does(tmp_path):
    rng = random.Random(0)
    texts = ["a < b < c", "a < b & b < c", "!a == b == c", "a;;b", "{a;;b}", "a;", "x |> f(y = _)", "x |> f", "a$if"]
    texts += ["if (a) b\nelse c", "{if (a) b\nelse c}", "x[[y[1]]]", "x[[1] ]", 'r"(a', "1e", "0x", "f(,)"]
    texts += [soup(rng) for _ in range(8000)]
    texts += [damaged(rng, generate(k, is_document=False).files["model.R"]) for k in range(100)]
    (tmp_path / "texts").write_text("".join(text.replace("\n", "\1") + "\n" for text in texts), encoding="utf-8")
    parses = "function(text) tryCatch(is.expression(suppressWarnings(parse(text = text))), error = function(e) FALSE)"
    (theirs,) = in_r(tmp_path, [f'vapply(chartr("\\001", "\\n", readLines("texts")), {parses}, NA, USE.NAMES = FALSE)'])
    assert 100 < sum(theirs["items"]) < len(texts) - 100
    differing = [(text, in_r_) for text, in_r_ in zip(texts, theirs["items"], strict=True) if is_parsed(text) != in_r_]
    # What may follow `|>` differs between versions of R, so there the parser may be the more lenient.
    assert [text for text, in_r_ in differing if in_r_ or "|>" not in text or text in texts[:17]] == []


def _is_a_known_difference(code):
    """Integers are doubles here, so `1L %/% 0L` is Inf and not NA. The median of logicals is a number."""
    return "%/%" in code or "median" in code


def _as_here(value):
    """A name that is missing is "<NA>" here."""
    if not isinstance(value, dict):
        return value
    names = value["names"] and ["<NA>" if name is None else name for name in value["names"]]
    return value | {"names": names, "items": list(map(_as_here, value["items"]))}


@needs_r
def test_an_expression_has_the_value_of_r_or_is_unknown(tmp_path):
    rng = random.Random(1)
    drawn = dict.fromkeys(expression(rng, rng.choice([1, 2])) for _ in range(1800))
    codes = [code for code in drawn if not _is_a_known_difference(code)]
    guarded = 'tryCatch({{v0 <- suppressWarnings({}); .describe(v0); v0}}, error = function(e) "stops")'
    results = zip(codes, in_r(tmp_path, map(guarded.format, codes)), strict=True)
    pairs = [
        (code, described(follow(tmp_path, code)[1]), _as_here(theirs))
        for code, theirs in results
        if not theirs or theirs["items"] != ["stops"]
    ]
    known = [pair for pair in pairs if "unknown: " not in str(pair[1])]
    assert len(known) > 0.9 * len(pairs) > 500
    assert [code for code, ours, theirs in known if not same(ours, theirs)] == []
