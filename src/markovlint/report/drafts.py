"""What `init` says of the declarations that it drafted."""

from collections.abc import Iterator, Sequence

from markovlint.commands.drafting.choice import Choice
from markovlint.diagnostics import Place, listing
from markovlint.report.terminal import plural
from markovlint.sources.drafts import Draft
from markovlint.sources.protocol import Source

_MOST_SHOWN = 12
_GUESSES = (
    "Each is a guess, so confirm it against the number's source. A declared kind is trusted: "
    "its findings can be errors, and their fixes count as safe."
)


def account(source: Source, choice: Choice, is_written: bool) -> Iterator[str]:
    drafted = choice.drafted
    yield from _some([f"Left out {_named(source, one)}: {why}" for one, why in choice.left_out])
    is_listed = drafted and drafted.lists_questions
    if not is_listed:
        # A doubt matters more than a period, and both more than a number of which nothing is known.
        asked = sorted(choice.asked, key=lambda one: (not one.keys, one.keys.get("kind") == "cost"))
        yield from _some([f"Not declared, {_named(source, one)}: {one.question}" for one in asked])
    if drafted is None:
        yield f"Nothing to draft for {source.name}, so nothing was written."
        return
    count = plural(len(choice.declared), "declaration")
    if drafted.to_add:
        beside = drafted.to_add[0].as_posix()
        yield f"{beside} exists already, and is left as it is. Add the {count} above to its `cells`."
    else:
        files = listing(path.as_posix() for path in drafted.files)
        yield f"{'Drafted' if is_written else 'Would draft'} {count} in {files}."
    if is_listed and choice.asked:
        yield f"Commented out, with a question for you: {plural(len(choice.asked), 'more input')}."
    yield _GUESSES
    if is_written or drafted.to_add:
        yield f"Then run: markovlint check {source.named()}"
    else:
        yield "Nothing was written. To write them, run this again without --diff."


def _named(source: Source, draft: Draft) -> str:
    spot = source.locate(Place(draft.address), draft.address.strategy)
    where = spot.cell or (f"{spot.file}:{spot.label.line}" if spot.label else spot.file)
    return f"`{source.show_name(draft.address.name)}` ({where})"


def _some(lines: Sequence[str]) -> Iterator[str]:
    yield from lines[:_MOST_SHOWN]
    if len(lines) > _MOST_SHOWN:
        yield f"and {plural(len(lines) - _MOST_SHOWN, 'other')}"
