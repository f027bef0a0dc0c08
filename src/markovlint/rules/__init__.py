"""One file for each rule: its page, its check and its rewrite."""

from importlib import import_module
from pkgutil import iter_modules

from markovlint.rules.registry import RULES, Rule, Stage, checks

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["RULES", "Rule", "Stage", "checks"]
