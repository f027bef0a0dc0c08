"""The model that `markovlint init` writes."""

from importlib.resources import files
from pathlib import Path

from markovlint.diagnostics import UsageError
from markovlint.files.model_files import is_script
from markovlint.files.text import replace_file


def write_starter(path: Path) -> Path:
    target = path / "model.markov.yaml" if path.is_dir() else path
    if target.exists() or target.is_symlink():
        raise UsageError(f"{target} exists already; name a new file, as in `markovlint init other.markov.yaml`")
    if target.suffix.lower() == ".json" or is_script(target):
        raise UsageError("the starter model is YAML; give it a name that ends in .markov.yaml")
    replace_file(target, files("markovlint.commands").joinpath("starter.yaml").read_bytes())
    return target
