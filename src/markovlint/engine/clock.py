"""The engine's clock. It is worked out in the model layer, which needs it to refuse a model that is too large."""

from markovlint.model.clock import covered_cycles, scope_for, tunnel_formulas

__all__ = ["covered_cycles", "scope_for", "tunnel_formulas"]
