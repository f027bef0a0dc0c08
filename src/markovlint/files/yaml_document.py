"""Reads YAML into plain data, and remembers where everything is written. Scalars stay text."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property
from typing import Any

import yaml

from markovlint.classes import dataclass
from markovlint.diagnostics import Label, ModelError, Place, Route

MAX_NESTING = 40
MAX_VALUES = 200_000
MAX_CHARACTERS = 5_000_000
"""Both count what aliases repeat."""
_MOST_REJOINED = 2_000
_TOO_DEEP = f"the file nests deeper than {MAX_NESTING} levels"

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_LINE_END = re.compile(r"\r\n?|\n")
# One character stands for one, so that offsets hold. YAML 1.1 would break lines at the last three.
_SPACES = str.maketrans(
    dict.fromkeys([*map(chr, range(0x2000, 0x200B)), *"\u00a0\u202f\u3000\ufeff\x85\u2028\u2029"], " ")
)
_BLANK_LINE = re.compile(r"(?<![^\r\n])[ \t]+(?![^\r\n])")
# JSON writes an emoji as two surrogates, which YAML refuses. Private characters stand in for them while it reads.
_SURROGATES = re.compile(r"\\\\|\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})", re.IGNORECASE)
_STAND_INS = re.compile("[\uf000-\uf3ff][\uf400-\uf7ff]")
_SHIFT = 0xF000 - 0xD800
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass
class Entry:
    """One value of the document. Offsets count characters."""

    start: int
    end: int
    scalar: str | None = None
    style: str = ""
    """A quote, `|`, `>`, `{` for a flow collection, or nothing."""
    children: dict[str | int, "Entry"] | None = None
    is_list: bool = False
    key: tuple[int, int] | None = None
    in_flow: bool = False
    values: int = 1
    characters: int = 0


class SyntaxProblemError(Exception):
    def __init__(self, offset: int, message: str, help: str | None = None) -> None:
        super().__init__(message)
        self.offset, self.message, self.help = offset, message, help


@dataclass(eq=False)
class Document:
    text: str
    root: Entry = field(default_factory=lambda: Entry(0, 0))
    problems: list[tuple[ModelError, tuple[int, int]]] = field(default_factory=list)
    """Those that do not stop the reading, each with its span."""
    scalars: list[tuple[int, int]] = field(default_factory=list)
    """The spans in which a # is no comment."""

    def data(self) -> Any:
        return _data(self.root)

    def find(self, route: Route) -> tuple[Entry, bool]:
        """The entry at a route, or the nearest above it, and whether it is the one asked for."""
        entry = self.root
        for step in route:
            if not entry.children:
                return entry, False
            # A state in a list is found by its name.
            named = (child for child in entry.children.values() if entry.is_list and child.scalar == step)
            child = entry.children.get(step) or next(named, None)
            if child is None:
                return entry, False
            entry = child
        return entry, True

    def span(self, place: Place) -> tuple[int, int]:
        entry, exact = self.find(place.route)
        is_block = entry.children is not None and entry.style != "{"
        if entry.key and (place.key or is_block or entry.start == entry.end):
            return entry.key
        if exact and place.within and entry.scalar:
            offsets = self.offsets(entry)
            start, end = (min(offset, len(offsets) - 1) for offset in (place.within[0], place.within[1] - 1))
            return offsets[start], offsets[max(start, end)] + 1
        return entry.start, entry.end

    def offsets(self, entry: Entry) -> list[int]:
        """Where each character of a scalar is written, through quotes, escapes and folded lines."""
        assert entry.scalar is not None
        written = self.text[entry.start : entry.end].translate(_SPACES)
        position = len(_LINE_END.split(written, 1)[0]) if entry.style in ("|", ">") else len(entry.style)
        if (whole := written.find(entry.scalar, max(position, 0))) >= 0:
            return list(range(entry.start + whole, entry.start + whole + len(entry.scalar)))
        offsets = []
        for character in entry.scalar:
            found = position if character.isspace() else written.find(character, position)
            offsets.append(entry.start + min(found if found >= 0 else position, len(written) - 1))
            position = found + 1 if found >= 0 and not character.isspace() else position
        return offsets

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in _LINE_END.finditer(self.text))]

    def position(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line(self, number: int) -> str:
        starts = self._line_starts
        return self.text[starts[number - 1] : starts[number] if number < len(starts) else None].rstrip("\r\n")

    def label(self, start: int, end: int) -> Label:
        line, column = self.position(start)
        return Label(line, column, *self.position(max(start, end)), excerpt=self.line(line))

    def locate(self, place: Place) -> Label:
        return self.label(*self.span(place))


def _data(entry: Entry) -> Any:
    if entry.children is None:
        return entry.scalar
    if entry.is_list:
        return [_data(child) for child in entry.children.values()]
    return {key: _data(child) for key, child in entry.children.items()}


def parse_document(text: str) -> Document:
    """Raises SyntaxProblemError if the text is not one YAML document."""
    if control := _CONTROL.search(text):
        help = "save the model as plain text, in UTF-8"
        raise SyntaxProblemError(
            control.start(), f"the character U+{ord(control[0]):04X} cannot stand in a model", help
        )
    document = Document(text)
    plain = _for_yaml(text)
    try:
        _Builder(document, yaml.parse(plain, Loader=_LOADER)).build()
    except yaml.MarkedYAMLError as error:
        raise _explained(Document(plain), error) from None
    return document


def _for_yaml(text: str) -> str:
    """The same text at the same offsets, without what is harmless and yet refused by YAML."""
    plain = text.translate(_SPACES)
    if not plain.lstrip().startswith("{"):
        return _BLANK_LINE.sub(lambda blank: " " * len(blank[0]), plain) if "\t" in plain else plain
    return _SURROGATES.sub(_stand_ins, plain.replace("\t", " "))


def _stand_ins(match: re.Match[str]) -> str:
    return "".join(f"\\u{int(half, 16) + _SHIFT:04x}" for half in match.groups()) if match[1] else match[0]


def _restored(pair: re.Match[str]) -> str:
    return "".join(chr(ord(half) - _SHIFT) for half in pair[0]).encode("utf-16", "surrogatepass").decode("utf-16")


def _explained(document: Document, error: yaml.MarkedYAMLError) -> SyntaxProblemError:
    problem, context = error.problem or "", error.context or ""
    is_unclosed = "end of stream" in problem or "flow" in context or "expected ':'" in problem
    mark = (error.context_mark if is_unclosed else None) or error.problem_mark
    offset = min(mark.index if mark else 0, len(document.text))
    line = document.line(document.position(offset)[0])
    found = document.text[error.problem_mark.index :][:1] if error.problem_mark else ""
    if "nesting depth" in problem:
        return SyntaxProblemError(offset, _TOO_DEEP, "no model needs that")
    if found == "\t" or "tab character" in problem or line.lstrip(" ").startswith("\t"):
        at = document.text.find("\t", offset - document.position(offset)[1] + 1)
        return SyntaxProblemError(max(at, 0), "a tab indents this line", "YAML indents with spaces: replace the tabs")
    if re.search(r"^(<{7}|={7}|>{7})", document.text, re.MULTILINE):
        return SyntaxProblemError(offset, "the file has an unresolved merge conflict", "remove the conflict markers")
    if fence := re.search(r"^```", document.text, re.MULTILINE):
        return SyntaxProblemError(fence.start(), "this is a Markdown code fence", "delete the lines of backticks")
    help = "check the indentation, and that each colon has a space after it"
    if "flow" in context:
        help = "close each { and [, and inside { } put quotes around a formula with a comma or a bracket"
    elif "quoted" in context:
        help = "close the quotes; inside double quotes write \\\\ for a backslash"
    elif "mapping values" in problem:
        help = "check the indentation, and put quotes around text that has a colon in it"
    return SyntaxProblemError(offset, f"this is not valid YAML: {problem}", help)


class _Builder:
    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self.document, self.events = document, events
        self.anchors: dict[str, Entry] = {}
        self.values = self.characters = 0

    def build(self) -> None:
        seen = False
        for event in self.events:
            start = event.start_mark.index
            if isinstance(event, yaml.DocumentStartEvent):
                entry = self.entry(next(self.events), (), False)
                if entry.children is None and entry.scalar is None:
                    continue
                if seen:
                    help = "keep one model in a file, or delete the `---` line"
                    raise SyntaxProblemError(start, "a second YAML document starts here", help)
                self.document.root, seen = entry, True

    def entry(self, event: Any, route: Route, in_flow: bool) -> Entry:
        start, end = event.start_mark.index, event.end_mark.index
        if len(route) > MAX_NESTING:
            raise SyntaxProblemError(start, _TOO_DEEP, "no model needs that")
        before, characters = self.values, self.characters
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                help = "put quotes around text that starts with *"
                raise SyntaxProblemError(start, f"the alias *{event.anchor} refers to nothing before it", help)
            target = self.anchors[event.anchor]
            entry = Entry(start, end, target.scalar, "*", target.children, target.is_list, None, in_flow, target.values)
            entry.characters = target.characters
        else:
            # An anchor or a tag is not part of the value.
            properties = re.compile(r"(?:[&!]\S*\s+)*").match(self.document.text, start, end)
            start = properties.end() if properties and (event.anchor or event.tag) else start
            entry = Entry(start, end, in_flow=in_flow)
            self.scalar(entry, event) if isinstance(event, yaml.ScalarEvent) else self.collection(entry, event, route)
            entry.values += self.values - before
            entry.characters = self.characters - characters + len(entry.scalar or "")
            if event.anchor:
                self.anchors[event.anchor] = entry
        self.values, self.characters = before + entry.values, characters + entry.characters
        if self.values > MAX_VALUES or self.characters > MAX_CHARACTERS:
            most = f"{MAX_VALUES:,} values" if self.values > MAX_VALUES else f"{MAX_CHARACTERS:,} characters"
            message = f"the file holds over {most}, counting those that aliases repeat"
            raise SyntaxProblemError(start, message, "move long tables into files of their own")
        return entry

    def scalar(self, entry: Entry, event: Any) -> None:
        entry.style = event.style or ""
        if entry.style == '"':
            event.value = _STAND_INS.sub(_restored, event.value)
            if control := _CONTROL.search(event.value):
                message = f"an escape here gives the character U+{ord(control[0]):04X}, which cannot stand in a model"
                raise SyntaxProblemError(entry.start, message, "inside double quotes write \\\\ for a backslash")
        entry.scalar = None if not entry.style and event.value in _NULLS else event.value
        if entry.style in ("|", ">"):
            entry.end = entry.start + len(self.document.text[entry.start : entry.end].rstrip())
        self.document.scalars.append((entry.start, entry.end))

    def collection(self, entry: Entry, opening: Any, route: Route) -> None:
        flow = bool(opening.flow_style)
        entry.children, entry.style = {}, "{" if flow else ""
        entry.is_list = isinstance(opening, yaml.SequenceStartEvent)
        last = None
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            if entry.is_list:
                last = entry.children[len(entry.children)] = self.entry(event, (*route, len(entry.children)), flow)
                last.scalar = getattr(event, "value", last.scalar)
            else:
                last = self.pair(entry.children, event, route, flow, last)
        entry.end = event.end_mark.index if event.end_mark and (flow or not last) else last.end if last else entry.end

    def pair(
        self, pairs: dict[str | int, Entry], event: Any, route: Route, flow: bool, last: Entry | None
    ) -> Entry | None:
        written = self.entry(event, route, flow)
        key = getattr(event, "value", written.scalar)
        if key is None:
            raise SyntaxProblemError(written.start, "a key must be plain text", "put quotes around it")
        value = self.entry(next(self.events), (*route, key), flow)
        value.key = (written.start, written.end)
        text = self.document.text
        has_colon = text[written.end : written.end + 80].lstrip().startswith(":")
        if flow and not has_colon and last and last.scalar is not None and not last.style:
            self.rejoin(last, written, (*route, next(reversed(pairs))))
            return last
        if key in pairs:
            first = self.document.position((pairs[key].key or (0, 0))[0])[0]
            problem = ModelError(
                Place.at(route), f"`{key}` is given twice; the first is on line {first}", "delete or rename one"
            )
            self.document.problems.append((problem, value.key))
            return None
        pairs[key] = value
        return value

    def rejoin(self, value: Entry, piece: Entry, route: Route) -> None:
        """Inside { }, YAML splits a plain value at its commas."""
        if piece.end - value.start > _MOST_REJOINED:
            message = f"inside {{ }} YAML splits the value of `{route[-1]}` at its commas"
            raise SyntaxProblemError(value.start, message, "put quotes around it")
        joined = self.document.text[value.start : piece.end].translate(_SPACES)
        is_first_comma = "," not in (value.scalar or "")
        value.scalar, value.end = joined, piece.end
        if re.search(r"[0-9],[0-9]", joined) and "(" not in joined and route[-1] not in ("source", "description"):
            return  # a number with a comma: whoever parses it accepts it, or says why not
        if is_first_comma:
            message = f"inside {{ }} YAML splits the value of `{route[-1]}` at its comma: put quotes around it"
            problem = ModelError(Place.at(route), message, f'write {route[-1]}: "..."')
            self.document.problems.append((problem, (value.start, value.end)))
