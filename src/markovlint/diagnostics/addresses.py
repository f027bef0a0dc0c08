"""The parts of a model that a finding or a fix can point at, whatever its source."""

from abc import ABC, abstractmethod

from markovlint.classes import dataclass
from markovlint.diagnostics.origins import Spot

Route = tuple[str | int, ...]
"""The keys that lead to a value in a model file, such as ("transitions", "Healthy", "Ill")."""


class Address(ABC):
    @property
    @abstractmethod
    def route(self) -> Route:
        """Baselines, fingerprints and random draws go by this, so it never changes."""

    @property
    def parent(self) -> "Address | None":
        """What it is a part of."""
        return None

    def is_within(self, other: "Address") -> bool:
        """Whether it is the other, or a part of it."""
        return self.route[: len(other.route)] == other.route

    def __str__(self) -> str:
        return " > ".join(map(str, self.route))


@dataclass(frozen=True)
class StateAddress(Address):
    state: str

    @property
    def route(self) -> Route:
        return ("states", self.state)


@dataclass(frozen=True)
class RewardAddress(Address):
    """A state's utility, cost, entry cost or entry disutility."""

    state: str
    reward: str

    @property
    def route(self) -> Route:
        return ("states", self.state, self.reward)

    @property
    def parent(self) -> Address | None:
        return StateAddress(self.state)


@dataclass(frozen=True)
class RowAddress(Address):
    state: str

    @property
    def route(self) -> Route:
        return ("transitions", self.state)


@dataclass(frozen=True)
class CellAddress(Address):
    state: str
    target: str

    @property
    def route(self) -> Route:
        return ("transitions", self.state, self.target)

    @property
    def parent(self) -> Address | None:
        return RowAddress(self.state)


@dataclass(frozen=True)
class CurveAddress(Address):
    """In a partitioned survival model, the share who are in a state or an earlier one."""

    state: str

    @property
    def route(self) -> Route:
        return ("partition", self.state)


@dataclass(frozen=True)
class StrategyAddress(Address):
    strategy: str

    @property
    def route(self) -> Route:
        return ("strategies", self.strategy)


@dataclass(frozen=True)
class VariationAddress(Address):
    section: str
    """`subgroups` or `scenarios`."""
    name: str

    @property
    def route(self) -> Route:
        return (self.section, self.name)

    @property
    def in_words(self) -> str:
        return f"{self.section.removesuffix('s')} {self.name}"


@dataclass(frozen=True)
class InputAddress(Address):
    name: str
    strategy: str | None = None
    """The strategy that replaces it here, if one does."""
    variation: VariationAddress | None = None
    """The subgroup or scenario that does."""

    @property
    def route(self) -> Route:
        return (*parent.route, self.name) if (parent := self.parent) else ("inputs", self.name)

    @property
    def parent(self) -> Address | None:
        return self.variation if self.strategy is None else StrategyAddress(self.strategy)

    @property
    def owner(self) -> str | None:
        """The name of whichever replaces it here."""
        return self.variation.name if self.variation else self.strategy

    @property
    def label(self) -> str:
        return self.name if self.owner is None else f"{self.name} ({self.owner})"


@dataclass(frozen=True)
class OutcomeAddress(Address):
    """A setting of the results, such as the discount rate or the initial cost."""

    key: str

    @property
    def route(self) -> Route:
        return ("outcomes", self.key)


@dataclass(frozen=True)
class SettingAddress(Address):
    """A setting or a section of the whole model, such as its cycle. With no key, the whole model."""

    key: str | None = None

    @property
    def route(self) -> Route:
        return () if self.key is None else (self.key,)


@dataclass(frozen=True)
class SpotAddress(Address):
    """Something in a source that is no part of the model, such as a comment or a cell of a trace."""

    spot: Spot
    name: Route = ()

    @property
    def route(self) -> Route:
        return self.name or (self.spot.cell or self.spot.file,)


@dataclass(frozen=True)
class Place:
    """An address, and how much of it is meant."""

    address: Address
    part: Route = ()
    """One of its declarations, such as an input's `over`."""
    within: tuple[int, int] | None = None
    """One node of its formula, in terms that only its source reads."""
    key: bool = False
    """Whether its name is meant, and not its value."""

    @property
    def route(self) -> Route:
        return (*self.address.route, *self.part)

    @staticmethod
    def at(route: Route, within: tuple[int, int] | None = None, key: bool = False) -> "Place":
        """For what is declared with the keys of a model file."""
        address = _address(route)
        return Place(address, route[len(address.route) :], within, key)


REWARDS = ("utility", "cost", "entry_cost", "entry_disutility")


def _address(route: Route) -> Address:
    match route:
        case ("states", str(state), str(reward), *_) if reward in REWARDS:
            return RewardAddress(state, reward)
        case ("states", str(state), *_):
            return StateAddress(state)
        case ("transitions", str(state), str(target), *_):
            return CellAddress(state, target)
        case ("transitions", str(state), *_):
            return RowAddress(state)
        case ("partition", str(state), *_):
            return CurveAddress(state)
        case ("strategies", str(strategy), str(name), *_):
            return InputAddress(name, strategy)
        case ("strategies", str(strategy), *_):
            return StrategyAddress(strategy)
        case ("subgroups" | "scenarios" as section, str(variation), str(name), *_):
            return InputAddress(name, variation=VariationAddress(section, variation))
        case ("subgroups" | "scenarios" as section, str(variation), *_):
            return VariationAddress(section, variation)
        case ("inputs", str(name), *_):
            return InputAddress(name)
        case ("outcomes", str(key), *_):
            return OutcomeAddress(key)
        case (str(key), *_):
            return SettingAddress(key)
    return SettingAddress()
