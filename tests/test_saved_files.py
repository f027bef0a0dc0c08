"""A model as people save it gives the clean file's result, or a message that names the cause. A fix loses nothing."""

import errno
import json
import os
import subprocess
import sys

import pytest
import yaml

import markovlint
from helpers import labels, leaving

MODEL = """\
markovlint: 1
name: Café
cycle: 1 year
states: [Alive, Dead]
inputs:
  p: {probability: 0.6, over: 3 years, ci: [0.5, 0.7]}
transitions:
  Alive:
    Dead: p / 3
"""
FIXED = MODEL.replace("p / 3", "rescale_prob(p)")


def as_json(text):
    return json.dumps(yaml.safe_load(text), indent="\t")


SAVED = {
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "a block scalar with CR": lambda text: text.replace("Dead: ", "Dead: >\n      ").replace("\n", "\r").encode(),
    "a block scalar with CRLF": lambda text: text.replace("Dead: ", "Dead: |\n      ").replace("\n", "\r\n").encode(),
    "two byte order marks": lambda text: f"\ufeff\ufeff{text}".encode(),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: f"{text}# \u2013 €\n".encode("cp1252"),
    "non-breaking spaces": lambda text: text.replace("  ", "\u00a0\u00a0").encode(),
    "wide spaces": lambda text: text.replace("  ", "\u3000\u2003").encode(),
    "a tab on a blank line": lambda text: text.replace("inputs", "\t\ninputs").encode(),
    "a spreadsheet's =": lambda text: text.replace("Dead: ", "Dead: =").encode(),
    "capitals and typography": lambda text: text.replace("0.6", "EXP(LN(6 \u00d7 10^\u22121))").encode(),
    "an anchor": lambda text: text.replace("Dead: ", "Dead: &cell ").encode(),
    "JSON with tabs": lambda text: f"\t{as_json(text)}\n\t\n".encode(),
    "JSON with an escaped emoji": lambda text: as_json(text.replace("Café", "🙂")).encode(),
}

# name: text of MODEL, what replaces it, and words that the advice must have
CAUSES = {
    "typographic quotes": ("p / 3", "\u201cp / 3\u201d", "typographic quotes"),
    "typographic quotes in a name": ("[Alive", "[\u2018Alive\u2019", "typographic quotes"),
    "a zero-width space": ("Dead: p", "Dead\u200b: p", "U+200B"),
    "a soft hyphen": ("Dead: p", "De\u00adad: p", "U+00AD"),
    "a raised decimal point": ("0.6", "0\u00b76", "raised dot"),
    "a raised point in an interval": ("0.5", "0\u00b75", "raised dot"),
    "a raised power": ("0.6", "6 \u00d7 10\u207b\u00b9", "^"),
    "a comma in a value": ("0.6", "0,6", "decimal comma"),
    "commas in an interval": ("0.5, 0.7", "0,5, 0,7", "decimal comma"),
    "commas and a semicolon": ("0.5, 0.7", "0,5; 0,7", "decimal comma"),
    "a comma in a period": ("3 years", "2,5 years", "decimal point"),
    "a comma in the only argument": ("p / 3", "rate_to_prob(0,1)", "decimal comma"),
    "a comma in the last argument": ("p / 3", "min(p / 3, 0,5)", "decimal comma"),
    "a Markdown fence": ("markovlint: 1", "```yaml\nmarkovlint: 1", "Markdown"),
    "a merge key": ("{probability", "{<<: {}, probability", "merge keys"),
    "an escaped control character": ("Café", '"\\e[2J"', "U+001B"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_file_gives_the_clean_result_and_a_fix_keeps_its_other_bytes(name, write):
    path = write(SAVED[name](MODEL))
    assert labels(markovlint.check(path)) == ["linear-rescaling:error"]
    assert leaving(path) == pytest.approx(0.2)
    markovlint.fix(path)
    assert path.read_bytes() == SAVED[name](FIXED)


@pytest.mark.parametrize("name", CAUSES)
def test_the_cause_is_named(name, write):
    old, new, words = CAUSES[name]
    finding = markovlint.check(write(MODEL.replace(old, new)))[0]
    assert finding.rule == "invalid-model"
    assert words in f"{finding.message} {finding.help}"


@pytest.mark.parametrize("cell", ["max(0,1) / 5", "min(1,0.2)", "if(p > 0, 1,0) / 5", "min(p, 1, 2) / 3"])
def test_a_comma_between_arguments_is_no_decimal_comma(cell, write):
    assert leaving(write(MODEL.replace("p / 3", cell))) == pytest.approx(0.2)


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize(
    ("error", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), markovlint.UsageError)],
)
def test_a_fix_that_is_stopped_leaves_the_file_and_nothing_else(step, error, raised, write, monkeypatch):
    def stop(*_):
        raise error

    path = write(MODEL)
    monkeypatch.setattr(os, step, stop)
    with pytest.raises(raised):
        markovlint.fix(path)
    assert path.read_bytes() == MODEL.encode()
    assert os.listdir(path.parent) == [path.name]


def test_a_fix_that_is_killed_leaves_the_file_and_no_other_model(write):
    path = write(MODEL)
    program = "import os, sys, markovlint; os.fsync = lambda _: os._exit(9); markovlint.fix(sys.argv[1])"
    assert subprocess.run([sys.executable, "-c", program, path], check=False).returncode == 9
    assert path.read_bytes() == MODEL.encode()
    assert len(markovlint.check(path.parent)) == 1


@pytest.mark.parametrize("saved", [MODEL + "# a note\n", MODEL.replace("0.6", "0.5"), None])
def test_a_file_that_changes_during_a_fix_keeps_that_change(saved, write, monkeypatch):
    path = write(MODEL)
    monkeypatch.setattr(os, "fsync", lambda _: write(saved) if saved else path.unlink())
    with pytest.raises(markovlint.UsageError):
        markovlint.fix(path)
    assert [file.read_text("utf-8") for file in path.parent.iterdir()] == ([saved] if saved else [])
