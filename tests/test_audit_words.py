"""An audit speaks to a health economist: it has no keys of a model file, pointers to the docs or full paths."""

import os
import re
import shutil

import pytest

from helpers import EXAMPLES
from markovlint.report.audit.file_names import shortener
from markovlint.report.audit.plain_words import plain_words
from markovlint.rules import RULES
from test_rule_pages import model, selection

KEYS = (
    "threshold|outcomes|reported|horizon|counting|costs_per|discount_at|discount|states|transitions|strategies|inputs"
    "|dead|holds|within_cycle|basis|background|over|per|ci|se|se_log|distribution|kind|lint|rest|clock|adjusted"
    "|utility|cost|entry_cost|entry_disutility|initial_cost|initial_qalys|counts|hazard_ratio"
)
UNFIT = re.compile(rf"`(?:{KEYS})`|`\w+: [^`]*`|\{{\w+: |docs/|model file|YAML|No findings")
SOURCES = [
    path.relative_to(EXAMPLES) for ending in ("yaml", "xlsx", "R", "Rmd") for path in EXAMPLES.rglob(f"*.{ending}")
]


def unfit(report: str, inputs: str = "") -> list[str]:
    """`inputs` is the source's text, since an input may be called what a key is."""
    headings = " ".join(re.findall(r"(?m)^#+ .*", report))
    found = [
        words
        for words in UNFIT.findall(report)
        if not re.search(rf"(?m)^  {words.strip('`')}: |^{words.strip('`')} <-", inputs)
    ]
    return found + [name for name in RULES if name in headings]


@pytest.mark.parametrize("name", sorted(SOURCES), ids=str)
def test_the_examples(cli, tmp_path, name):
    path = shutil.copytree(EXAMPLES, tmp_path / "private folder") / name
    for typed, format in ((path, "markdown"), (os.path.relpath(path, tmp_path), "text")):
        outcome = cli("audit", typed, "--format", format, "--psa", 5)
        assert outcome.status == 0
        assert unfit(outcome.out) == []
        assert "private" not in outcome.out and tmp_path.name not in outcome.out.replace("\\", "")


@pytest.mark.parametrize("rule", sorted(name for name, rule in RULES.items() if not rule.facts and not rule.is_refusal))
def test_the_example_of_each_rule(cli, write, rule):
    write(f"select = {selection(rule)}\n", "markovlint.toml")
    text = model(rule, "Example")
    outcome = cli("audit", write(text), "--format", "markdown", "--psa", 0)
    assert outcome.status == 0
    assert unfit(outcome.out, text) == []


def test_the_summary_of_each_rule_is_fit_for_a_heading():
    assert [rule.name for rule in RULES.values() if "`" in plain_words(rule.summary)] == []


def test_an_input_that_is_called_as_a_key_is_keeps_its_name():
    assert plain_words("nothing uses `rest`", ["rest"]) == "nothing uses `rest`"


def test_the_settings_are_named_without_their_folder(cli, write, tmp_path):
    write('[severity]\nlinear-rescaling = "note"\n', "markovlint.toml")
    path = write((EXAMPLES / "decision-flips.markov.yaml").read_bytes(), "models/a.markov.yaml")
    report = cli("audit", path, "--format", "html", "--psa", 0).out
    assert "Its severity is set in markovlint.toml." in report
    assert tmp_path.name not in report


def test_a_folder_is_not_taken_out_of_a_formula():
    assert shortener("p/m.R", ["p/data/q.csv"])("p/3 at p/m.R:4, p/data/q.csv") == "p/3 at m.R:4, data/q.csv"
