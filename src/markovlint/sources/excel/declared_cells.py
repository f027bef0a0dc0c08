"""Finds the inputs that a key under `cells` in a side file stands for."""

from collections.abc import Mapping
from functools import cached_property

from markovlint.classes import dataclass
from markovlint.sources.excel.addresses import Area
from markovlint.sources.excel.cohort.arms import FoundModel
from markovlint.sources.excel.former_names import former_inputs
from markovlint.sources.excel.formulas.dependencies import overlap
from markovlint.sources.excel.formulas.inputs import Input


@dataclass(eq=False)
class DeclaredCells:
    found: FoundModel
    inputs: Mapping[str, Input]

    def meant(self, key: str, area: Area | None) -> list[Input]:
        own = [
            known
            for known in self.inputs.values()
            if key.lower() == (known.defined_name or "").lower()
            or (area and any(one.holds(area.first) or area.holds(one.first) for one in _areas(known)))
            or (area is None and key == known.name)
        ]
        if own or area:
            return own or (self._same_number(area) if area else [])
        return [self.inputs[name] for name, former in former_inputs(self.found, self.inputs).items() if former == key]

    def _same_number(self, area: Area) -> list[Input]:
        """Cells that only hand a number on, such as the switch of a PSA, are one input with the cell that they read."""
        book, graph = self.found.reader.book, self.found.dependencies
        if not (value := book.value(area.first)):
            return []
        alike = [
            (known, known.area)
            for known in self.inputs.values()
            if known.area and known.area.first == known.area.last and book.value(known.area.first) == value
        ]
        behind = graph.behind([area])
        before = [known for known, at in alike if any(one.holds(at.first) for one in behind)]
        after = [known for known, at in alike if any(one.holds(area.first) for one in graph.behind([at]))]
        # A look-up reads a whole list, in which other inputs may have the same number.
        return before if len(before) == 1 else after if len(after) == 1 and not before else []

    def is_on_the_way(self, area: Area) -> bool:
        """Whether a trace, or anything that is worked out from one, rests on it."""
        return any(overlap(area, one) for one in self._read)

    @cached_property
    def _read(self) -> list[Area]:
        graph, traces = self.found.dependencies, [arm.area for arm in self.found.arms]
        return list(graph.behind([*traces, *(block.area for block in graph.resting_on(traces))]))


def _areas(known: Input) -> list[Area]:
    return [*known.areas, *([known.area] if known.area else [])]
