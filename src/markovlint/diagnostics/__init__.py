"""What every layer may report: addresses, origins, findings and errors."""

from markovlint.diagnostics.addresses import (
    REWARDS,
    Address,
    CellAddress,
    CurveAddress,
    InputAddress,
    OutcomeAddress,
    Place,
    RewardAddress,
    Route,
    RowAddress,
    SettingAddress,
    SpotAddress,
    StateAddress,
    StrategyAddress,
    VariationAddress,
)
from markovlint.diagnostics.errors import InvalidModelError, ManyModelErrors, MarkovlintError, ModelError, UsageError
from markovlint.diagnostics.findings import Finding, Label, Severity
from markovlint.diagnostics.origins import Origin, Spot
from markovlint.diagnostics.wording import closest, did_you_mean, figure, listing

__all__ = [
    "REWARDS",
    "Address",
    "CellAddress",
    "CurveAddress",
    "Finding",
    "InputAddress",
    "InvalidModelError",
    "Label",
    "ManyModelErrors",
    "MarkovlintError",
    "ModelError",
    "Origin",
    "OutcomeAddress",
    "Place",
    "RewardAddress",
    "Route",
    "RowAddress",
    "SettingAddress",
    "Severity",
    "Spot",
    "SpotAddress",
    "StateAddress",
    "StrategyAddress",
    "UsageError",
    "VariationAddress",
    "closest",
    "did_you_mean",
    "figure",
    "listing",
]
