"""The model that `markovlint init` writes, and the paths for which it drafts declarations instead."""

import os
from importlib.resources import files
from pathlib import Path

from markovlint.diagnostics import UsageError
from markovlint.files.model_files import is_script, is_workbook
from markovlint.files.text import replace_file


def takes_drafts(path: Path) -> bool:
    return (is_workbook(path) or is_script(path)) and os.path.isfile(path)


def write_starter(path: Path) -> Path:
    target = path / "model.markov.yaml" if path.is_dir() else path
    if target.exists() or target.is_symlink():
        raise UsageError(
            f"{target} exists already; name a new file, as in `markovlint init other.markov.yaml`, "
            "or a workbook or an R script to have its declarations drafted"
        )
    if target.suffix.lower() == ".json" or is_script(target):
        raise UsageError("the starter model is YAML; give it a name that ends in .markov.yaml")
    replace_file(target, files("markovlint.commands").joinpath("starter.yaml").read_bytes())
    return target
