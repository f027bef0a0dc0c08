"""Prints any source's model as a model file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from markovlint.classes import dataclass
from markovlint.diagnostics import UsageError
from markovlint.files.git import anchored
from markovlint.files.model_files import is_script
from markovlint.lint.config import relative
from markovlint.lint.opening import open_source, refusing
from markovlint.model.graph import dead_states
from markovlint.model.model import Model
from markovlint.rules import RULES, Stage, run_stage
from markovlint.sources.matrix_table import is_matrix_table, matrix_model
from markovlint.sources.protocol import Hints, ReadOptions, Source
from markovlint.sources.yaml.as_json import as_json
from markovlint.sources.yaml.omissions import as_a_file_can_say
from markovlint.sources.yaml.printing import model_text
from markovlint.tables.files import table_path


@dataclass(frozen=True)
class Imported:
    model: Model
    read: Sequence[Path]
    """The source's own file comes first."""
    account: Sequence[str] = ()
    is_faithful: bool = True
    takes_hints: bool = True
    takes_ranges: bool = False
    notes: Sequence[str] = ()
    """What the file cannot say in its keys."""

    def text(self, output: Path | None) -> str:
        """The model as it must be written to be saved there. With no path, its tables keep their names."""
        model, home = self.model, anchored(self.read[0]).parent
        if output and (folder := anchored(output).parent) != home:
            model = _with_tables(model, lambda name: relative(anchored(table_path(home, name)), folder))
        return (
            as_json(model_text(model)) if output and output.suffix.lower() == ".json" else model_text(model, self.notes)
        )


def import_source(path: Path, hints: Hints) -> Imported:
    if is_matrix_table(path):
        if hints.cycle is None:
            raise _no_cycle(path)
        with refusing():
            return Imported(matrix_model(path, hints.cycle), [path])
    source = open_source(path, ReadOptions(hints))
    if source.assumes_cycle:
        raise _no_cycle(path)
    account = [*source.account, *_findings(source)]
    if source.silences:
        account.append(f"The comments that silence findings in {source.name} are not carried over; add them again.")
    read = [file.path for file in source.files]
    model, settled = source.standing_alone()
    model, omitted = as_a_file_can_say(model)
    if is_script(path):
        model = _with_the_valued_alive(model)
    notes = [*omitted, *settled]
    return Imported(model, read, [*account, *notes], source.is_faithful, source.takes_hints, source.takes_ranges, notes)


def _with_the_valued_alive(model: Model) -> Model:
    """A file does not run until it says whether a state that nobody leaves is dead. One with a utility is not."""
    unsure = [name for name in dead_states(model) if not model.states[name].dead]
    valued = {name: model.states[name] for name in unsure if "utility" in model.states[name].rewards}
    return replace(model, states={**model.states, **{name: replace(one, dead=False) for name, one in valued.items()}})


def _findings(source: Source) -> Iterator[str]:
    """The mistakes of the source itself, which the model file will not show."""
    for mistake in run_stage(Stage.SOURCE, source, [name for name, rule in RULES.items() if not rule.is_in_account]):
        spot = source.locate(mistake.place)
        yield f"{spot.name if is_script(source.path) else spot.cell or spot.file}: {mistake.message}."


def _no_cycle(path: Path) -> UsageError:
    return UsageError(f'{path} does not state its cycle length; give it, as in --cycle-length "1 year"')


def _with_tables(model: Model, renamed: Callable[[str], str]) -> Model:
    def declaration(part: Any) -> Any:
        if not isinstance(part, Mapping):
            return part
        return {
            key: renamed(value) if key == "file" and isinstance(value, str) else declaration(value)
            for key, value in part.items()
        }

    return model.with_inputs(lambda known: replace(known, declaration=declaration(known.declaration)))
