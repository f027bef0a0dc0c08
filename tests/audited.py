"""Models for the tests of the audit's formats: each kind of source, names that are markup, and every analysis."""

from pathlib import Path

from analysis_models import MODEL, SUBGROUPS
from helpers import EXAMPLES

FLIPS = EXAMPLES / "decision-flips.markov.yaml"
STATE, STRATEGY, SOURCE = "_a $x^2$ <i>|&lt;", "</svg><script>x</script>", "[a](http://a.example) <img src=x> {{ 7*7 }}"
MARKED_UP = (
    FLIPS.read_text()
    .replace("Progressed", f'"{STATE}"')
    .replace("Drug:", f'"{STRATEGY}":')
    .replace("Disease registry", f'"{SOURCE}"')
    .replace("name: Drug against usual care", 'name: "</title><b>\\u202e"\ndescription: "# **a**\\n<b>"')
)
SUBJECTS = ["decision-flips.markov.yaml", "submission.xlsx", "r/darth.R", "marked up", "with analyses"]


def subject(name: str, folder: Path) -> Path:
    if name == "with analyses":
        path = folder / "analysed.markov.yaml"
        model = MODEL.replace("costs_per: year}", "costs_per: year, threshold: 30000}").replace("c_ill", "c_ill_" * 9)
        path.write_text(model + SUBGROUPS + f'scenarios: {{"{STRATEGY}": {{price: 1500}}}}\n', encoding="utf-8")
        return path
    if name != "marked up":
        return EXAMPLES / name
    path = folder / "marked.markov.yaml"
    path.write_text(MARKED_UP.replace("Stable", "Stable_" * 12), encoding="utf-8")
    return path
