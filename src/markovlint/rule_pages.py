"""The pages of the rules."""

from markovlint.diagnostics import UsageError, did_you_mean
from markovlint.rules import RULES


def explain(rule: str | None = None) -> str:
    """A rule's page in Markdown or, without a rule, the list of them."""
    if rule is None:
        width = max(map(len, RULES))
        return "".join(f"{name:<{width}}  {RULES[name].summary}\n" for name in sorted(RULES))
    found = RULES.get(rule.strip().lower().replace("_", "-").replace(" ", "-"))
    if found is None:
        raise UsageError(f"there is no rule `{rule}`{did_you_mean(rule, RULES) or '; `markovlint explain` lists them'}")
    body = found.page.partition("\n\n")[2]
    return f"# {found.name}\n\n{found.summary}\n\n- Severity: {found.severity}\n- Fix: {found.fix}\n\n{body}\n"
