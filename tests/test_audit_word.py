"""The audit as a Word document."""

import os
import shutil
import subprocess
import time
from pathlib import Path

import docx
import pytest

from audited import FLIPS, MARKED_UP, SOURCE, STATE, STRATEGY, SUBJECTS, subject
from helpers import EXAMPLES
from markovlint.report.raster import in_doubt, png
from markovlint.report.svg import Drawing


@pytest.fixture
def word(cli, tmp_path):
    def word(model: Path, *flags) -> Path:
        assert cli("audit", model, "--psa", 20, "--output", "report.docx", *flags).status == 0
        return tmp_path / "report.docx"

    return word


def cells(document) -> set[str]:
    return {cell.text for table in document.tables for row in table.rows for cell in row.cells}


@pytest.mark.parametrize("name", SUBJECTS)
def test_it_has_headings_links_and_pictures(word, tmp_path, name):
    document = docx.Document(word(subject(name, tmp_path)))
    parts = [one.text for one in document.paragraphs if one.style.name == "Heading 1"]
    assert parts[0] == "1. Verdict"
    assert [one.text for one in document.paragraphs if one.style.name == "Contents"] == parts
    links, marks = (document.element.xpath(path) for path in ("//w:hyperlink/@w:anchor", "//w:bookmarkStart/@w:name"))
    assert {"verdict", "finding_1"} <= set(links) <= set(marks)
    assert len(document.inline_shapes) >= 5
    assert {part.content_type for part in document.part.package.image_parts} == {"image/png"}


def test_the_same_seed_gives_the_same_bytes_on_another_day(word, monkeypatch):
    first = word(FLIPS).read_bytes()
    tomorrow = time.time() + 86400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    assert word(FLIPS).read_bytes() == first != word(FLIPS, "--seed", 2).read_bytes()


def test_names_stay_text(word, write):
    assert {STATE, STRATEGY, SOURCE} <= cells(docx.Document(word(write(MARKED_UP.replace("</title>", "long " * 60)))))


def test_control_characters_do_no_harm(word, write):
    script = (EXAMPLES / "r" / "base.R").read_text().replace('"Ill"', '"I\x01l\uffffl"')
    assert "I?l?l" in cells(docx.Document(word(write(script, "model.R"))))


@pytest.mark.skipif(os.name != "posix" or os.uname().sysname != "Linux", reason="needs a name that is not UTF-8")
def test_a_file_name_that_is_not_utf_8(word, write):
    path = write(FLIPS.read_bytes(), os.fsdecode(b"caf\xe9.markov.yaml"))
    assert "caf?.markov.yaml" in cells(docx.Document(word(path)))


def labelled(text: str):
    drawing = Drawing("")
    drawing.text(40, 15, [text])
    return drawing.tile(80, 20)


def test_labels_are_drawn_in_the_font_that_comes_along():
    """Such labels are drawn with the computer's own fonts switched off."""
    tiles = [labelled(text) for text in ("", "Ill", "Well", "Âge ≥ 65", "−0.5")]
    assert not any(map(in_doubt, tiles))
    assert len(set(map(png, tiles))) == len(tiles)


def test_a_label_that_the_font_lacks_is_also_given_as_text(word, write):
    document = docx.Document(word(write(FLIPS.read_text().replace("Progressed", "進行"))))
    assert any("may be missing" in one.text and "進行" in one.text for one in document.paragraphs)


def has_writer() -> bool:
    soffice = shutil.which("soffice")
    return bool(soffice and any(Path(soffice).resolve().parent.glob("*swlo.*")))


@pytest.mark.skipif(not (has_writer() and shutil.which("pdftotext")), reason="needs LibreOffice Writer and Poppler")
def test_libreoffice_draws_it(word, tmp_path):
    def run(*command) -> str:
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True, timeout=180).stdout

    path, profile = word(FLIPS), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", path)
    first_page = " ".join(run("pdftotext", "-l", "1", "report.pdf", "-").split())
    assert "The decision changes" in first_page and "31,166" in first_page and "Contents" in first_page
    kinds = [line.split()[2] for line in run("pdfimages", "-list", "report.pdf").splitlines()[2:]]
    assert kinds.count("image") == len(docx.Document(path).inline_shapes)
