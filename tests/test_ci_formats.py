"""The formats of `check` that other programs read."""

import json
import os
import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import jsonschema
import pytest
from markdown_it import MarkdownIt

import markovlint
from helpers import EXAMPLES, ROOT, two_states
from markovlint.diagnostics import Finding, Severity
from markovlint.report.formats import Format, report
from markovlint.report.outcome import Outcome

SCHEMA = Path(os.environ.get("MARKOVLINT_SHARED") or ROOT.parent / "shared") / "data" / "sarif-schema-2.1.0.json"
WRONG = two_states("p / 3", p="{probability: 60%, over: 3 years}")
DOUBTFUL = two_states("p / 5", p="{probability: 5.8%, over: 5 years}")
MARKUP = "<b>&[a](b) *c* | {0} %0A\n::error::x\x00\x1b\ufffe\ud800 @all"
every_format = pytest.mark.parametrize("format", list(Format))


def finding(**fields) -> Finding:
    usual = {"rule": "row-sum", "severity": Severity.ERROR, "message": "wrong", "file": "m.yaml"}
    return Finding(**usual | {"line": 71, "column": 3} | fields)


def shown(format: str, *findings: Finding, **fields) -> str:
    return report(Format(format), Outcome(findings, ["m.yaml"], **fields))


def results(cli, *arguments) -> list[dict]:
    return json.loads(cli("check", "--format", "sarif", *arguments).out)["runs"][0]["results"]


@every_format
def test_both_numbers_are_given_and_the_status_is_the_same(format, cli, write):
    outcome = cli("check", write(WRONG), "--format", format)
    assert outcome.status == 1
    assert "0.2000 as built, should be 0.2632" in outcome.out
    assert cli("check", write(two_states("0.1")), "--format", format).status == 0
    assert cli("check", write("states: ["), "--format", format).status == 1
    assert cli("check", "missing.yaml", "--format", format).status == 2


@every_format
def test_a_cell_takes_the_place_of_the_line(format):
    text = shown(format, finding(cell="Sheet!C7"))
    assert "Sheet!C7" in text
    assert format == "json" or not re.search(r"\b71\b", text)


def test_a_guess_is_not_stated_as_right(cli):
    line = cli("check", EXAMPLES / "row-sum.markov.yaml", "--format", "concise").out
    assert "Well to Well is 0.7920 as built, may be 0.6694" in line


@pytest.mark.parametrize("format", ["github", "sarif", "gitlab", "junit", "markdown"])
def test_paths_start_at_the_repository(format, cli, write, tmp_path, monkeypatch):
    write("", ".git/HEAD")
    path = write(WRONG, "models/a.markov.yaml")
    from_root = cli("check", path, "--format", format).out
    assert "models/a.markov.yaml" in from_root
    assert str(tmp_path) not in from_root
    monkeypatch.chdir(path.parent)
    assert cli("check", "--format", format).out == from_root


def test_github_escapes_data_and_properties(cli):
    first, _ = shown("github", finding(file="a,b:%\n.yaml", message=MARKUP, help="h")).splitlines()
    assert first.startswith("::error title=markovlint (row-sum),file=a%2Cb%3A%25%0A.yaml,line=71,col=3::")
    assert "%250A ::error::x" in first
    assert first.endswith("%0Ahelp: h")


def test_github_puts_the_largest_first():
    sizes = [finding(size=size, message=f"<{size}>") for size in (0.1, 0.9, None, 0.5)]
    text = shown("github", finding(severity=Severity.NOTE, size=2, message="<note>"), *sizes)
    assert re.findall("<(.*)>", text) == ["None", "0.9", "0.5", "0.1", "note"]
    assert text.splitlines()[4].startswith("::notice ")


def test_a_concise_line_is_no_workflow_command():
    lines = shown("concise", finding(file="::error::a", message=MARKUP)).splitlines()
    assert len(lines) == 2
    assert lines[0].startswith("./::error::a:71:3: ")


def test_fingerprints_survive_moved_lines_and_changed_numbers(cli, write):
    def prints(text):
        write(text)
        (issue,) = json.loads(cli("check", "--format", "gitlab").out)
        assert (issue["check_name"], issue["severity"]) == ("linear-rescaling", "major")
        return issue["location"]["lines"]["begin"], issue["fingerprint"], results(cli)[0]["partialFingerprints"]

    line, *before = prints(WRONG)
    assert prints("\n\n" + WRONG.replace("60%", "70%")) == (line + 2, *before)


def test_fingerprints_and_case_names_are_unique():
    twins = finding(), finding(), finding(file="other.yaml")
    assert len({issue["fingerprint"] for issue in json.loads(shown("gitlab", *twins))}) == 3
    cases = ElementTree.fromstring(shown("junit", *twins)).iter("testcase")
    assert len({(case.get("classname"), case.get("name")) for case in cases}) == 3


@pytest.mark.parametrize(("level", "failures"), [("error", "1"), ("warning", "2")])
def test_junit_fails_what_fails_the_run(level, failures, cli, write):
    paths = write(WRONG, "a.yaml"), write(DOUBTFUL, "b.yaml"), write(two_states("0.1"), "c.yaml"), "missing.yaml"
    root = ElementTree.fromstring(cli("check", *paths, "--format", "junit", "--fail-on", level).out)
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["4", failures, "1"]


def test_junit_is_well_formed_whatever_the_text():
    odd = finding(message=MARKUP, subject=MARKUP, file="\x01\udcff<.yaml", help=MARKUP)
    root = ElementTree.fromstring(shown("junit", odd, accepted=[odd], errors=[MARKUP]).encode())
    assert root.find(".//failure").get("message").startswith("<b>&[a](b)")
    assert root.get("skipped") == "1"


def test_markdown_keeps_text_as_text():
    text = shown("markdown", finding(message=MARKUP + " `", file="`<i>.yaml", help="`<u>`` <s>"), errors=[MARKUP])
    assert set(re.findall(r"<(\w+)", MarkdownIt().render(text))) == {"h2", "p", "ul", "li", "code"}


def test_markdown_fits_in_a_comment():
    text = shown("markdown", *[finding(message="*" * 5000)] * 100)
    assert len(text) < 65_536
    assert "more are left out" in text


def test_sarif_messages_hold_no_link_or_placeholder():
    (result,) = json.loads(shown("sarif", finding(message="[a](b) {0}")))["runs"][0]["results"]
    assert result["message"]["text"] == r"\[a\](b) {{0}}"


def test_sarif_follows_its_schema(cli, write):
    if not SCHEMA.is_file():
        pytest.skip(f"there is no {SCHEMA}; set MARKOVLINT_SHARED")
    paths = EXAMPLES, write("states: [", "é #1.yaml"), write(WRONG + "# markovlint: ignore\n"), "missing.yaml"
    every_rule = [finding(rule=line.split()[0], cell="S!A1") for line in markovlint.explain().splitlines()]
    for text in (cli("check", *paths, "--format", "sarif").out, shown("sarif"), shown("sarif", *every_rule)):
        jsonschema.validate(json.loads(text), json.loads(SCHEMA.read_text(encoding="utf-8")))


def test_sarif_has_rules_and_related_places(cli, write):
    path = write((EXAMPLES / "competing-risks.markov.yaml").read_bytes(), "é #1.yaml")
    (run,) = json.loads(cli("check", path, "missing.yaml", "--format", "sarif").out)["runs"]
    (result,) = run["results"]
    assert result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == "%C3%A9%20%231.yaml"
    assert "as built" in result["relatedLocations"][0]["message"]["text"]
    assert "Why it is wrong" in run["tool"]["driver"]["rules"][result["ruleIndex"]]["help"]["markdown"]
    assert run["invocations"][0]["executionSuccessful"] is False


def apply(change: dict) -> None:
    path = Path(unquote(change["artifactLocation"]["uri"]))
    text = path.read_bytes().decode("utf-8-sig")
    starts = [0, *(match.end() for match in re.finditer(r"\r\n|\n|\r", text))]

    def span(edit):
        region = edit["deletedRegion"]
        return [starts[region[f"{side}Line"] - 1] + region[f"{side}Column"] - 1 for side in ("start", "end")]

    for edit in sorted(change["replacements"], key=span)[::-1]:
        start, end = span(edit)
        text = text[:start] + edit["insertedContent"]["text"] + text[end:]
    path.write_bytes(text.encode())


FIXABLE = {
    name: (EXAMPLES / f"{name}.markov.yaml").read_text(encoding="utf-8")
    for name in ("competing-risks", "odds-ratio", "risk-as-rate")
} | {
    "astral": WRONG.replace("Dead", "Dead😀"),
    "crlf": "\ufeff" + WRONG.replace("\n", "\r\n"),
    "cr": WRONG.replace("\n", "\r"),
    "unended": WRONG.rstrip(),
}


@pytest.mark.parametrize("name", FIXABLE)
def test_a_sarif_fix_gives_the_fixed_model(name, cli, write):
    path = write(FIXABLE[name])
    fixed = markovlint.fix(path, write=False).text
    (result,) = results(cli)
    apply(result["fixes"][0]["artifactChanges"][0])
    assert path.read_bytes().decode() == fixed
    assert cli("check").status == 0


def test_a_workbooks_sarif_result_has_a_region_and_its_own_fingerprint(cli):
    result, _ = json.loads(cli("check", EXAMPLES / "workbook.xlsx", "--format", "sarif").out)["runs"][0]["results"]
    assert result["locations"][0]["physicalLocation"]["region"]["startLine"] == 1
    assert result["partialFingerprints"]["primaryLocationLineHash"] == result["partialFingerprints"]["markovlint/v1"]
