"""A script cannot make the reader run for ever, fill the memory, leave its project or do anything."""

import os

import pytest

from markovlint.sources.r.following import interpreter
from markovlint.sources.r.following.values import Unknown
from r_oracle import described, follow
from r_scripts import COHORT, RIGHT

_STEPS, _DEPTH = "steps, the limit", "its calls are nested more than 50 deep, the limit"
_SHARED = "x <- list(1); for (i in 1:100) x <- list(x, x)"


@pytest.fixture
def refusal(cli, write):
    def refusal(code):
        """What `check` says of a model that comes after this code, which is on the second line."""
        write(f"# A model.\n{code}\n{RIGHT}", "model.R")
        done = cli("check", "model.R", "--format", "concise")
        assert done.status == 1
        return done.out + done.err

    return refusal


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("while (TRUE) {}", _STEPS),
        ("repeat x <- 1", _STEPS),
        ("x <- 1; repeat x <- c(x, x)", _STEPS),
        ('x <- "ab"; repeat x <- paste(x, x)', _STEPS),
        ("repeat try(repeat {})", _STEPS),
        (f"{_SHARED}; y <- unlist(x)", _STEPS),
        (f"{_SHARED}; y <- identical(x, x)", _STEPS),
        ("f <- function(n) f(n + 1); f(1)", _DEPTH),
        ("f <- function(n) tryCatch(f(n), error = function(e) f(n)); f(1)", _DEPTH),
    ],
)
def test_what_never_ends_is_refused_at_its_line(refusal, monkeypatch, code, message):
    monkeypatch.setattr(interpreter, "MAX_STEPS", 60_000)  # the whole limit takes seconds
    said = refusal(code)
    assert message in said
    assert "model.R:2:" in said


@pytest.mark.parametrize("call", ["sort(x)", "rev(x)", "as.character(x)", "paste(x)", "5 %in% x", "get(x)"])
def test_slow_work_on_a_long_vector_is_counted_before_it_is_done(refusal, call):
    assert "2,500,000 steps, the limit" in refusal(f"x <- 1:2.6e6; y <- {call}")


@pytest.mark.parametrize(
    "code",
    [
        "1:1e12",
        "rep(1, 1e10)",
        "numeric(1e10)",
        "seq(0, 1, by = 1e-12)",
        "matrix(0, 1e6, 1e6)",
        "array(0, c(1e4, 1e4, 1e4))",
        "diag(1e6)",
        "outer(1:1e5, 1:1e5)",
        "expand.grid(1:1e4, 1:1e4)",
        "{x <- 1; x[1e11] <- 1; x}",
        'strrep("a", 1e10)',
        'paste(rep(strrep("a", 1e6), 1e4), "b")',
        'gsub("a", strrep("a", 1e5), strrep("a", 1e5))',
    ],
)
def test_a_huge_value_is_unknown(tmp_path, code):
    value = follow(tmp_path, f"\n{code}")[1]
    assert isinstance(value, Unknown)
    assert "the limit is 5,000,000" in value.reason
    assert value.site.line == 2


def test_a_huge_value_stops_nothing_else(cli, write):
    write(f"x <- 1:1e12\n{RIGHT}", "model.R")
    assert cli("run", "model.R").status == 0


@pytest.mark.parametrize("opening", ["(", "{", "f(", "x[", "-", "2^", "function() ", "if (a) "])
def test_deep_nesting_is_refused(refusal, opening):
    assert "this is nested more than 100 deep, the limit" in refusal(opening * 5000)


def test_an_unclosed_raw_string_is_not_searched_for_again_and_again(refusal):
    assert "model.R:2:1: error[invalid-model]: this raw string is never closed" in refusal('r"(\n' * 100_000)


@pytest.mark.parametrize("link", [" + 1", "[1]", " |> c()"])
def test_a_long_chain_stops_nothing_else(cli, write, link):
    write(f"x <- 1{link * 20_000}\n{RIGHT}", "model.R")
    assert cli("run", "model.R").status == 0


def test_a_script_that_is_too_large_is_refused(refusal):
    assert "the script is larger than 2 MB, the limit" in refusal("#" * 2_000_000)


def test_files_that_source_themselves_or_each_other_are_read_once(cli, write):
    write('source("model.R"); source("other.R")\n', "other.R")
    write(f'source("model.R"); source("other.R")\n{RIGHT}', "model.R")
    assert cli("run", "model.R").status == 0


@pytest.mark.parametrize("reading", ['source("{}.R")', 'p_die <- read.csv("{}.csv")$p'])
@pytest.mark.parametrize("way", ["inside", "../outside/inputs", "absolute", "linked", "folder/inputs"])
def test_only_the_files_of_the_project_are_read(cli, write, tmp_path, reading, way):
    project = write("", "project/.here").parent
    for suffix, text in ((".R", "p_die <- 0.123\n"), (".csv", "p\n0.123\n")):
        write(text, f"project/inside{suffix}")
        try:
            (project / f"linked{suffix}").symlink_to(write(text, f"outside/inputs{suffix}"))
        except OSError:
            pytest.skip("needs symbolic links")
    (project / "folder").symlink_to(tmp_path / "outside", target_is_directory=True)
    written = (tmp_path / "outside/inputs").as_posix() if way == "absolute" else way
    write(f"{reading.format(written)}\n{COHORT}", "project/model.R")
    done = cli("matrix", "project/model.R")
    assert ("0.123" in done.out + done.err) == (way == "inside")
    done = cli("check", "project/model.R")
    assert way == "inside" or "there is no file" in done.out + done.err


@pytest.mark.parametrize(
    "call",
    [
        'system("touch made")',
        'system2("touch", "made")',
        'unlink("kept")',
        'file.remove("kept")',
        'writeLines("x", "kept")',
        'cat("x", file = "kept")',
        'write.csv(1, "made")',
        'saveRDS(1, "made")',
        'dir.create("made")',
        'download.file("file://FOLDER/kept", "made")',
        'Sys.setenv(MADE = "1")',
        'setwd("..")',
    ],
)
def test_a_script_does_nothing(write, tmp_path, monkeypatch, call):
    monkeypatch.chdir(tmp_path)
    kept = write("as it was", "kept")
    value = follow(tmp_path, f"{call.replace('FOLDER', tmp_path.as_posix())}\n1 + 1")[1]
    assert described(value)["items"] == [2]
    assert (sorted(os.listdir()), kept.read_text()) == (["followed.R", "kept"], "as it was")
    assert "MADE" not in os.environ
