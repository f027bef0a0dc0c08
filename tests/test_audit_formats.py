"""The audit command and its formats."""

import html
import os
import re
import subprocess
import sys
from itertools import combinations
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from audited import FLIPS, MARKED_UP, SOURCE, STATE, STRATEGY, SUBJECTS, subject
from helpers import EXAMPLES, ROOT
from markovlint.report import outline_markdown
from markovlint.report.audit.diagram import diagram
from markovlint.report.outline import Bullets, Code, Heading, Paragraph, Table, Verbatim


def from_markdown(text: str) -> str:
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(text)


@pytest.mark.parametrize("model", sorted(EXAMPLES.glob("*.markov.yaml")), ids=lambda path: path.name)
def test_every_example_gives_a_small_report(cli, tmp_path, model):
    assert cli("audit", model, "--psa", 20, "--output", "report.html").status == 0
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    parts = re.findall(r'<h2 id="(.*?)">(.*?)</h2>', text)
    assert [title.partition(".")[0] for _, title in parts] == [str(n + 1) for n in range(len(parts))]
    assert re.findall(r'href="#(.*?)">(.*?)</a>', re.search(r"(?s)<nav.*?</nav>", text)[0]) == parts
    assert len(text) < 300_000
    assert not re.search(r"\bnan\b", text)


@pytest.mark.parametrize(("ending", "start"), [("html", "<!DOCTYPE"), ("md", "# Audit"), ("json", "{")])
def test_the_same_seed_gives_the_same_bytes(cli, tmp_path, ending, start):
    def made(seed):
        assert cli("audit", FLIPS, "--psa", 30, "--seed", seed, "--output", f"report.{ending}").out == ""
        return (tmp_path / f"report.{ending}").read_bytes()

    assert made(1).decode().startswith(start)
    assert made(1) == made(1) != made(2)


def test_the_terminal_keeps_to_a_screen(cli):
    lines = cli("audit", FLIPS).out.splitlines()
    assert len(lines) <= 55
    assert max(map(len, lines)) <= 110


@pytest.mark.parametrize(
    "arguments",
    [("--output", "a.pdf"), ("--format", "docx"), ("--psa", -1), ("--format", "html", "--output", "model.markov.yaml")],
)
def test_a_wrong_call_leaves_the_model_alone(cli, write, arguments):
    path = write(FLIPS.read_bytes())
    assert cli("audit", path, *arguments).status == 2
    assert path.read_bytes() == FLIPS.read_bytes()


@pytest.mark.parametrize("format", ["html", "markdown"])
def test_names_stay_text_in_markup(cli, write, format):
    text = cli("audit", write(MARKED_UP), "--format", format, "--psa", 20).out
    page = from_markdown(text) if format == "markdown" else text
    assert not re.search(r'<(script|img|i|b|em)\b|<a (?!href="#[a-z\d-]+">|id="[a-z\d-]+">)|\u202e', page)
    cells = {html.unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", page)}
    assert {STATE, STRATEGY, SOURCE} <= cells
    drawn = {node.text for svg in re.findall(r"<svg.*?</svg>", page) for node in ElementTree.fromstring(svg)}
    assert format == "markdown" or {STATE, STRATEGY} <= drawn


def test_names_stay_text_in_the_terminal(cli, write):
    text = cli("audit", write(MARKED_UP), "--psa", 0).out
    assert "\u202e" not in text
    assert STRATEGY in text


@pytest.mark.parametrize("text", ["1. a", "- a", "---", "> a", "a_b _c_ *d* ~~e~~", "a\\|b", "```", "&amp;", "a #"])
def test_markdown_gives_back_the_text(text):
    for block in (Heading(text), Paragraph(text), Bullets([text]), Table([text], []), Verbatim([text])):
        assert html.unescape(re.sub("<.*?>", "", from_markdown(outline_markdown.render([block])))).strip() == text


def test_no_boxes_overlap_in_a_large_diagram():
    states = [f"A state with a long name, number {i}" for i in range(20)]
    edges = [(states[i], states[j]) for i in range(19) for j in (i // 2, min(2 * i + 1, 19), 19)]
    svg = ElementTree.fromstring(diagram(states, states[-1:], edges).tiles[0].svg)
    boxes = [[float(box.get(key)) for key in ("x", "y", "width")] for box in svg.iter("rect")]
    assert len(boxes) == 20
    assert all(x >= 0 and x + wide <= float(svg.get("width")) for x, _, wide in boxes)
    assert all(a[1] != b[1] or abs(a[0] - b[0]) > a[2] for a, b in combinations(boxes, 2))


def test_other_commands_do_not_load_the_report():
    heavy = {"jinja2", "docx", "resvg_py", "markovlint.commands.audit"}
    code = f"import sys, markovlint.cli; sys.exit(bool({heavy} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | {"PYTHONPATH": str(ROOT / "src")})


@pytest.mark.parametrize("name", SUBJECTS)
def test_every_link_in_markdown_resolves(cli, tmp_path, name):
    page = from_markdown(cli("audit", subject(name, tmp_path), "--format", "markdown", "--psa", 0).out)
    links, anchors = re.findall(r'href="#(.*?)"', page), re.findall(r'<a id="(.*?)"', page)
    assert {"verdict", "finding-1"} <= set(links) <= set(anchors)
    assert len(anchors) == len(set(anchors))


@pytest.mark.parametrize("text", ["a | b", "`a b` + 1", "<b>*a*"])
def test_markdown_gives_back_code_in_a_cell(text):
    page = from_markdown(outline_markdown.render([Table(["Write"], [[Code(text)]])]))
    assert html.unescape(re.search("<td><code>(.*)</code></td>", page)[1]) == text
