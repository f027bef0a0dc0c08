"""Writes drafted declarations as the model file beside a workbook."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from markovlint.diagnostics import InputAddress
from markovlint.files.model_files import SUFFIXES
from markovlint.files.stores import Unsaved
from markovlint.files.yaml_document import SyntaxProblemError, parse_document
from markovlint.sources.drafts import NO_PLACE, Draft, Drafted
from markovlint.sources.excel.addresses import Area
from markovlint.sources.excel.declared_cells import DeclaredCells
from markovlint.sources.excel.reading import read_workbook
from markovlint.sources.excel.side_file import SideFile
from markovlint.sources.excel.source import Workbook
from markovlint.sources.protocol import EditError, FileRead, ReadOptions, UnreadableError

_HEAD = (
    "# Drafted by `markovlint init` from the workbook's labels and formulas. Each kind and period is a guess.",
    "# Check it against the number's source, and correct or delete what is wrong.",
)
_ASKED = "  # These are not declared. To declare one, answer its question and remove the first #."
_PLAIN = re.compile(r"[A-Za-z][\w.!-]*(?::[A-Z]+[0-9]+)?", re.ASCII)


def with_drafts(workbook: Workbook, drafts: Sequence[Draft]) -> Drafted:
    placed, unplaced = _placed(workbook, drafts)
    lines = list(_cell_lines(placed))
    if beside := workbook.side_file:
        # Its user may have laid it out in any way, so the lines are only offered, and are proved on its data.
        data = beside.document.data()
        cells = dict(data.get("cells") or {})
        cells |= {key: {**(cells.get(key) or {}), **one.keys} for key, one in placed.items() if not one.question}
        again = _read(workbook, beside.file.path, json.dumps({**data, "cells": cells}, ensure_ascii=False))
        return Drafted(again, {}, unplaced, True, (beside.file.path, "\n".join(["cells:", *lines, ""])))
    path = workbook.path.with_name(workbook.path.stem + SUFFIXES[0])
    has_cells = any(not one.question for one in placed.values())
    text = "\n".join([*_HEAD, *_settings(workbook), *(["cells:"] if has_cells else []), *lines, ""])
    return Drafted(_read(workbook, path, text), {path: text.encode()}, unplaced, True)


def _placed(workbook: Workbook, drafts: Sequence[Draft]) -> tuple[dict[str, Draft], dict[InputAddress, str]]:
    """By key, in the order of the sheets."""
    cells, sheets = DeclaredCells(workbook.found, workbook.inputs), list(workbook.facts.book.sheets)
    wanted = {one.address.name: one.keys for one in drafts if not one.question}
    placed, unplaced = dict[Area, Draft](), {}
    for draft in drafts:
        known = workbook.inputs.get(draft.address.name)
        if known is None or known.area is None:
            unplaced[draft.address] = NO_PLACE
        elif draft.question:
            placed.setdefault(known.area, draft)
        elif any(wanted.get(other.name) != draft.keys for other in cells.meant(str(known.area), known.area)):
            unplaced[draft.address] = "its cells also hold another input"
        else:
            placed[known.area] = draft

    def order(area: Area) -> tuple[int, int, int]:
        return sheets.index(area.first.sheet) if area.first.sheet in sheets else 0, area.first.row, area.first.column

    return {str(area): placed[area] for area in sorted(placed, key=order)}, unplaced


def _settings(workbook: Workbook) -> Iterator[str]:
    hints = workbook.hints
    yield "markovlint: 1"
    yield f"workbook: {_scalar(workbook.path.name)}"
    assumed = "CONFIRM: the workbook does not show its cycle length, so a year was taken."
    remark = assumed if workbook.assumes_cycle else workbook.cycle_shown
    yield f"cycle: {workbook.model.cycle}{_comment(remark) if remark else ''}"
    for key, ranges in (("trace", hints.traces), ("matrix", hints.matrices)):
        if ranges:
            yield f"{key}: {json.dumps(list(ranges), ensure_ascii=False)}"


def _cell_lines(placed: Mapping[str, Draft]) -> Iterator[str]:
    def entry(key: str, draft: Draft) -> str:
        keys = ", ".join(f"{name}: {value}" for name, value in draft.keys.items()) or "kind: ..."
        return f"{_scalar(key)}: {{{keys}}}" + _comment(
            "; ".join(filter(None, [draft.grounds, draft.caveat, draft.question]))
        )

    yield from (f"  {entry(key, one)}" for key, one in placed.items() if not one.question)
    if asked := [f"  # {entry(key, one)}" for key, one in placed.items() if one.question]:
        yield from ("", _ASKED, *asked)


def _scalar(text: str) -> str:
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=not text.isprintable())


def _comment(text: str) -> str:
    """Any kind of line break in a label would end it."""
    return "  # " + " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _read(workbook: Workbook, path: Path, text: str) -> Workbook:
    store = Unsaved(workbook.path, workbook.files[0].data)
    try:
        side_file = SideFile.read(FileRead(store.name(path), path, text.encode()), parse_document(text))
        side_file.workbook(store)
        return read_workbook(workbook.path, side_file, ReadOptions(workbook.hints, store=store))
    except (UnreadableError, SyntaxProblemError, UnicodeError) as error:
        raise EditError(str(error)) from None
