"""The README and the docs show real models and real output, and their links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import markovlint
from helpers import EXAMPLES, ROOT

README = ROOT / "README.md"
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
PAGES = [README, *sorted(ROOT.glob("docs/**/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def blocks(page: Path) -> list[tuple[str, str]]:
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def prose(page: Path) -> str:
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_page_runs_from_top_to_bottom(page, cli, write, tmp_path):
    """A YAML block that starts with `# NAME` is saved under that name, for the commands that follow it."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    for language, text in blocks(page):
        if language == "yaml" and re.search(r"(?m)^markovlint:", text):
            named = re.match(r"# (\S+\.yaml)\n", text)
            findings = markovlint.check(write(text, named[1] if named else "unnamed.yaml"))
            assert [finding.message for finding in findings if finding.rule == "invalid-model"] == [], text
        elif language == "console":
            for step in re.split(r"(?m)^\$ ", text)[1:]:
                command, _, shown = step.partition("\n")
                program, *arguments = shlex.split(command)
                assert program == "markovlint"
                outcome = cli(*arguments)
                assert outcome.out + outcome.err == shown, command
        elif language == "python":
            exec(text, {})


@every_page
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_pages_that_the_source_names_exist():
    sources = [path.read_text(encoding="utf-8") for path in ROOT.glob("src/**/*.py")]
    named = {page for text in sources for page in re.findall(r"docs/[\w/-]+\.md", text)}
    assert named
    assert [page for page in sorted(named) if not (ROOT / page).exists()] == []
