"""A report is handed to others, so it names files from the model's folder, whatever path was typed."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path


def shortener(model: str, others: Iterable[str]) -> Callable[[str], str]:
    """Gives a function that takes the folders out of a text. `others` are the other files that were read."""
    folder, short = Path(os.path.abspath(model)).parent, dict[str, str]()
    paths = {name: Path(os.path.abspath(name)) for name in (model, *others)}
    inside = {name: path.relative_to(folder).as_posix() for name, path in paths.items() if path.is_relative_to(folder)}
    taken = Counter(inside.get(name, path.name) for name, path in paths.items())
    for name, path in paths.items():
        outside = path.name if taken[path.name] == 1 else f"{path.parent.name}/{path.name}"
        short |= dict.fromkeys((name, str(Path(name)), path.as_posix(), str(path)), inside.get(name, outside))
    # Advice names a corrected copy beside the model, and a reason may name a file that is missing.
    typed = Path(model)
    short.setdefault(typed.with_name(typed.stem).as_posix() + "-corrected", f"{typed.stem}-corrected")
    if folder.parent != folder:
        short[f"{folder.as_posix()}/"] = ""
    names = re.compile(rf"(?<![\w./-])(?:{'|'.join(map(re.escape, sorted(short, key=len, reverse=True)))})")
    return lambda text: names.sub(lambda found: short[found[0]], text)
