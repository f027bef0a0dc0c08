"""Writes drafted declarations into a script as comments. Every other byte stays."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from markovlint.classes import dataclass
from markovlint.diagnostics import InputAddress
from markovlint.files.text import decode
from markovlint.sources.drafts import NO_PLACE, Draft, Drafted
from markovlint.sources.protocol import EditError, UnreadableError
from markovlint.sources.r.declaring import inputs_on, sites_of
from markovlint.sources.r.formulas.formulas import Input
from markovlint.sources.r.source import Script
from markovlint.sources.r.syntax.tree import LINE_END, Assign, Code, Expr, Numeral
from markovlint.sources.r.totals.valuation import Arm

Line = tuple[Code, int]
"""By the offset at which it starts."""
Insertion = tuple[Code, int, str]

_SHARED = "a comment on its line would also be about another number; give it a line of its own"
_TAKEN = "its line has a declaration already"


def with_drafts(script: Script, drafts: Sequence[Draft]) -> Drafted:
    lines = _Lines(script, {one.address: one for one in drafts if not one.question})
    chosen, unplaced = dict[Line, Draft](), {}
    for draft in drafts:
        own, why = lines.of(draft)
        chosen |= dict.fromkeys(own, draft)
        if why:
            unplaced[draft.address] = why
    insertions = [_comment(line, draft, script.show_name(draft.address.name)) for line, draft in chosen.items()]
    files = _inserted(script, [*_cycle(script), *insertions] if insertions else [])
    try:
        return Drafted(script.read_again(files) if files else script, files, unplaced)
    except UnreadableError as error:
        raise EditError(str(error)) from None


@dataclass
class _Lines:
    """Finds the lines on which a comment declares what is meant, and nothing else."""

    script: Script
    wanted: Mapping[InputAddress, Draft]

    def of(self, draft: Draft) -> tuple[list[Line], str | None]:
        """Strategies may each have their own line for one input. With none, there is the reason."""
        found = []
        for arm, own in self.script.merged.inputs.items():
            known = own.get(draft.address.name)
            if known is None or self._address(arm, known) != draft.address:
                continue
            lines = [_line_of(site) for site in sites_of(known) if site.code.path]
            if not lines:
                return [], NO_PLACE
            if not draft.question:
                reasons = {line: self._why_not(line, draft) for line in lines}
                if all(reasons.values()):
                    return [], reasons[lines[0]]
                found.append(next(line for line, why in reasons.items() if not why))
        return found, None

    def _address(self, arm: Arm, known: Input) -> InputAddress:
        is_own = known.name in self.script.model.strategies.get(arm.name, ())
        return InputAddress(known.name, arm.name if is_own else None)

    def _why_not(self, line: Line, draft: Draft) -> str | None:
        code, number = line[0], line[0].line_of(line[1])
        if any(one.code is code and one.line == number for one in self.script.comments.of_inputs):
            return _TAKEN
        meant = {
            self._address(arm, known)
            for arm, near in self._near[code, number].items()
            for known in inputs_on(code, number, near)
        }
        is_alike = all(other in self.wanted and self.wanted[other].keys == draft.keys for other in meant)
        # A number that the model does not use is no input, but a reader would take the comment to be about it too.
        is_all = self._numbers_assigned[line] <= len({other.name for other in meant})
        return None if draft.address in meant and is_alike and is_all else _SHARED

    @cached_property
    def _near(self) -> dict[tuple[Code, int], dict[Arm, list[Input]]]:
        found: dict[tuple[Code, int], dict[Arm, list[Input]]] = defaultdict(lambda: defaultdict(list))
        for arm, own in self.script.merged.inputs.items():
            for known in own.values():
                for site in sites_of(known):
                    for offset in (site.start, site.end):
                        found[site.code, site.code.line_of(offset)][arm].append(known)
        return found

    @cached_property
    def _numbers_assigned(self) -> Counter[Line]:
        codes = self.script.found.r.project.codes.values()
        parts = (part for code in codes for statement in code.statements for part in statement.walk())
        return Counter(_line_of(one) for one in parts if isinstance(one, Assign) and isinstance(one.value, Numeral))


def _line_of(expr: Expr) -> Line:
    return expr.code, expr.code.line_start(expr.start)


def _comment(line: Line, draft: Draft, name: str) -> Insertion:
    code, start = line
    end = code.line_end(start)
    words = " ".join(
        value if key == "kind" else f"{'in' if key == 'unit' else key} {value}" for key, value in draft.keys.items()
    )
    # In `p <- apply(p0, rr = 0.8)`, a reader would take it to be about p.
    is_inner = re.match(rf"[^#;]*<-[^#;]*[(,]\s*{re.escape(name)}\s*=", code.text[start:end])
    about = f" for `{name}`" if is_inner else ""
    text = f"# markovlint: {words}  # to confirm{about}{f': {draft.caveat}' if draft.caveat else ''}"
    # Only the first of a line's `markovlint:` comments is read.
    is_taken = any(start <= a < end and "markovlint" in code.text[a:b].lower() for a, b in code.comments)
    return _above(line, text) if is_taken else (code, end, f"  {text}")


def _above(line: Line, text: str) -> Insertion:
    code, start = line
    own = code.text[start : code.line_end(start)]
    ending = LINE_END.search(code.text, start) or LINE_END.search(code.text)
    return code, start, own[: len(own) - len(own.lstrip())] + text + (ending[0] if ending else "\n")


def _cycle(script: Script) -> Iterator[Insertion]:
    """The drafts would be judged against another cycle once the flag is left off."""
    if script.hints.cycle and not script.comments.setting("cycle"):
        for first in script.found.r.project.codes[script.path].statements[:1]:
            yield _above(_line_of(first), f"# markovlint: cycle {script.model.cycle}")


def _inserted(script: Script, insertions: Sequence[Insertion]) -> dict[Path, bytes]:
    files, changed = {file.path: file for file in script.files}, {}
    for code in dict.fromkeys(code for code, _, _ in insertions):
        assert code.path
        saved, text = decode(files[code.path].data), code.text
        if saved.encode(text) != files[code.path].data:
            raise EditError(f"{code.name} cannot be saved in its own encoding")
        own = [one for one in reversed(insertions) if one[0] is code]
        for _, at, added in sorted(own, key=lambda one: -one[1]):
            text = text[:at] + added + text[at:]
        changed[code.path] = saved.encode(text)
    return changed
