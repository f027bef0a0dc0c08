"""Finds sites in an R script, and writes its copies."""

import difflib
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from markovlint.sources.r.syntax import tree
from markovlint.sources.r.syntax.chunks import chunks
from markovlint.sources.r.syntax.parser import parse

from .numbers import numbers_of
from .plants import SCRIPTS
from .subject import Site, Subject

_ROOT_MARKS = (".git", ".here", "*.Rproj", "DESCRIPTION")


@dataclass
class ScriptCopy:
    path: Path
    lines: set[int]
    """The mistake's place."""
    old_lines: dict[int, int]

    @property
    def place(self):
        return "line " + ", ".join(map(str, sorted(self.lines)))

    def numbers(self, source):
        return numbers_of(source) if source else None

    def old_place(self, finding):
        return finding.line if finding.is_in_other_file else self.old_lines.get(finding.line)

    def is_at(self, finding):
        spans = [(finding.line, finding.line), *((label.line, label.end_line) for label in finding.labels)]
        lines = set() if finding.is_in_other_file else {n for first, last in spans for n in range(first, last + 1)}
        lines |= set(map(int, re.findall(r"\blines? (\d+)", " ".join([finding.message, *finding.notes]))))
        return bool(lines & self.lines)


class Script(Subject):
    kind = SCRIPTS

    @cached_property
    def code(self):
        text = self.path.read_bytes().decode("utf-8-sig", "surrogateescape")
        return parse(tree.Code(self.name, text), None if self.path.suffix.lower() == ".r" else chunks(text))

    @cached_property
    def parts(self):
        return [part for statement in self.code.statements for part in statement.walk()]

    @cached_property
    def statements(self):
        blocks = [part.statements for part in self.parts if isinstance(part, tree.Block)]
        return [statement for block in [self.code.statements, *blocks] for statement in block]

    @cached_property
    def named(self):
        """The name of each part that is assigned, or given as a named argument."""
        names = {}
        for part in self.parts:
            if isinstance(part, tree.Assign) and isinstance(part.target, tree.Name):
                names[part.value] = part.target.id
            elif isinstance(part, tree.Call | tree.Lambda):
                args = part.args if isinstance(part, tree.Call) else part.params
                names |= {arg.value: arg.name for arg in args if arg.name and arg.value}
        return names

    @cached_property
    def _by_stretch(self):
        labels = ((part, part.spot.label) for part in self.parts)
        return {(at.line, at.column, at.end_line, at.end_column): part for part, at in labels}

    def site_at(self, part):
        return Site(part, part.text, self.named.get(part, ""))

    def site(self, spot):
        at = spot.label
        part = (
            at
            and spot.file == self.source.name
            and self._by_stretch.get((at.line, at.column, at.end_line, at.end_column))
        )
        return self.site_at(part) if part else None

    def typed_sites(self):
        return [self.site_at(part) for part in self.named if isinstance(part, tree.Numeral) and part.text[-1] != "L"]

    def _insertion(self, part):
        """Where an input goes that `part` is to use, with the form of its line."""
        text = self.code.text
        for call in self.parts:
            if tree.called(call) == "define_parameters" and call.holds(part):
                value = next(arg.value for arg in call.args if arg.value and arg.value.holds(part))
                if (start := self.code.line_start(value.start)) > call.start:
                    return start, "{} = {},"
        starts = [one.start for one in self.statements if one.holds(part)]
        start = max(at for at in starts if at == min(starts) or not text[self.code.line_start(at) : at].strip())
        return self.code.line_start(start), "{} <- {}" if "<-" in text else "{} = {}"

    def _text(self, plant):
        text, names, edits = self.code.text, [], []
        for evidence in plant.added:
            name = evidence.name
            while name in names or re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", text):
                name += "_new"
            names.append(name)
        for site, new in plant.edits:
            new = re.sub(r"<(\d)>", lambda found: names[int(found[1])], new) if isinstance(new, str) else f"{new:.10g}"
            edits.append((site.at.start, site.at.end, new))
        if plant.added:
            start, form = min(self._insertion(site.at) for site, _ in plant.edits)
            indent, ending = re.match(r"[ \t]*", text[start:])[0], "\r\n" if "\r\n" in text else "\n"
            lines = [
                indent + form.format(name, f"{one.value:.10g}") + (f"  # {one.comment}" if one.comment else "") + ending
                for name, one in zip(names, plant.added, strict=True)
            ]
            edits.append((start, start, "".join(lines)))
        for start, end, new in sorted(edits, reverse=True):
            text = text[:start] + new + text[end:]
        return text

    def write(self, plant, folder, random):
        files = [file.path.resolve() for file in self.source.files]
        homes = [home for home in self.path.parents if home.is_relative_to(self.folder)]
        marks = [mark for home in homes for pattern in _ROOT_MARKS for mark in home.glob(pattern)]
        for path in [*marks, *files]:
            if path.is_relative_to(self.folder):
                copy = folder / path.relative_to(self.folder)
                (copy if path.is_dir() else copy.parent).mkdir(parents=True, exist_ok=True)
                if path.is_file():
                    copy.write_bytes(path.read_bytes())
        text = self._text(plant)
        (folder / self.name).write_bytes(text.encode("utf-8", "surrogateescape"))
        old, new = tree.LINE_END.split(self.code.text), tree.LINE_END.split(text)
        lines, old_lines = set(), {}
        for change, first, last, start, end in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            lines |= set() if change == "equal" else set(range(start + 1, end + 1))
            old_lines |= dict(zip(range(end, start, -1), range(last, first, -1), strict=False))
        also = {site.at.line for site in plant.also_at}
        return ScriptCopy(folder / self.name, lines | {n for n, was in old_lines.items() if was in also}, old_lines)

    def is_reported(self, site, rules):
        return any(f.rule in rules and not f.is_in_other_file and f.line == site.at.line for f in self.findings)
