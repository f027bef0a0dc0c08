"""A model to plant in, and where its probabilities, rewards and conversions are written."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

from markovlint.diagnostics import InputAddress, Place


class Site(NamedTuple):
    """A stretch of a script, or a cell with those that are filled down from it."""

    at: object
    text: str
    name: str = ""
    """The name or the label that the model has for it."""

    @property
    def typed(self):
        try:
            return float(self.text)
        except ValueError:
            return None


class Exit(NamedTuple):
    """A typed probability of leaving a state in one cycle."""

    state: str
    target: str
    site: Site
    strategy: str
    is_whole_cell: bool


class Subject(ABC):
    kind: str

    def __init__(self, path, folder, source):
        self.path, self.folder, self.source, self.model = path, folder, source, source.model
        self.name = path.relative_to(folder).as_posix()
        self.years = self.model.cycle.years
        self.numbers, self.findings = None, []
        """Those of the copy with no plant."""

    @abstractmethod
    def site(self, spot):
        """None if the spot cannot be edited."""

    @abstractmethod
    def typed_sites(self):
        """Every typed number that has a name or a label."""

    @abstractmethod
    def write(self, plant, folder, random):
        """Writes a copy, and returns it."""

    def site_of(self, place, strategy=None):
        return self.site(self.source.locate(place, strategy))

    def input_site(self, name, strategy):
        known = self.model.inputs_of(strategy)[name]
        has_origin = self.model.origins.keys() & {known.address, InputAddress(name)}
        return self.site_of(known.place, strategy) if has_origin else None

    def cell_site(self, state, target, strategy):
        row = self.model.rows.get(state)
        return self.site_of(Place(row.cell(target)), strategy) if row and target in row.cells else None

    def sites_behind(self, formulas, strategy):
        """Those of all the inputs that some formulas rest on."""
        inputs = self.model.inputs_of(strategy)
        names = sorted({name for formula in formulas for name in formula.names()} & inputs.keys())
        for name in names:
            names += sorted((inputs[name].names & inputs.keys()) - set(names))
        return [site for name in names if (site := self.input_site(name, strategy))]

    def factors(self, formula, strategy, name=None):
        """The plain numbers that a formula is a product of, each with the name of its input, if it has one."""
        known = self.model.inputs_of(strategy).get(formula.value) if formula.op == "name" else None
        if known and known.formula:
            yield from self.factors(known.formula, strategy, known.name)
        elif formula.op == "number":
            yield name, formula.value
        elif formula.op == "*":
            for part in formula.args:
                if part.op == "name" or part.op == "*":
                    yield from self.factors(part, strategy)

    @cached_property
    def dead(self):
        return [name for name, state in self.model.states.items() if state.dead]

    @cached_property
    def moves(self):
        """Each strategy, state and target with a probability above 0."""
        strategies = list(self.model.strategies)
        return [(strategies[i], *move) for (i, *move), values in self.numbers.cells.items() if values.max() > 0]

    @cached_property
    def exits(self):
        found = {}
        for strategy, state, target in self.moves:
            formula = self.model.rows[state].formulas.get(target)
            if state == target or formula is None:
                continue
            cell = self.numbers.cells[list(self.model.strategies).index(strategy), state, target]
            for name, value in self.factors(formula, strategy):
                site = self.input_site(name, strategy) if name else self.cell_site(state, target, strategy)
                # A factor far from the cell's own value is a ratio or a share.
                if site and site.typed == value and 0 < value < 1 and 0.8 * value <= cell[0] <= value:
                    found.setdefault(site.at, Exit(state, target, site, strategy, bool((cell == value).all())))
        return list(found.values())

    @cached_property
    def working(self):
        """The formulas on the way to the transition probabilities."""
        formulas = list(self.model.moving_formulas())
        sites = [site for strategy in self.model.strategies for site in self.sites_behind(formulas, strategy)]
        sites += [self.cell_site(state, target, strategy) for strategy, state, target in self.moves]
        return list(dict.fromkeys(site for site in sites if site and site.typed is None))

    def rewards(self, reward, states=None):
        """The typed inputs that are the whole of a state's cost or utility, but for a factor."""
        found = []
        for strategy in self.model.strategies:
            for state in self.model.states if states is None else states:
                if formula := self.model.states[state].rewards.get(reward):
                    sites = self.sites_behind([formula], strategy)
                    typed = [site for site in sites if site.typed is not None]
                    found += typed if len(typed) == 1 else []
        return list(dict.fromkeys(found))
