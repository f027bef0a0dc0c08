"""Is it the same model? The run as built, beside the source's own totals and those that were reported."""

from collections.abc import Iterator

from markovlint.commands.audit.content import Audit, Reconciliation, Reported
from markovlint.model.withheld import OUTCOMES
from markovlint.report.outline import Block, Bullets, Heading, Paragraph, Table
from markovlint.report.run import HEADINGS, WITHHELD, in_order, own_cells, total


def reconciliation(audit: Audit, brief: bool) -> Iterator[Block]:
    yield Heading("Is it the same model?", anchor="same-model")
    if audit.set:
        yield Paragraph(
            f"No, since values were given in place of the {audit.noun}'s own. Audit it without them to see."
        )
        return
    if audit.parts:
        yield from _own(audit, brief)
    elif cells := own_cells(audit.built.results or []):
        yield Bullets(cells)
    if audit.reconciliation:
        yield from _reported(audit, audit.reconciliation)
    elif not audit.parts:
        yield Paragraph(f"That cannot be told. {audit.left_out['reconciliation']}")


def differs(found: Reconciliation) -> bool:
    return any(row.built is not None and not row.agrees for row in found.rows)


def _own(audit: Audit, brief: bool) -> Iterator[Block]:
    results, own = in_order(audit.built.results or []), f"the {audit.noun}'s own"
    matched = [key in one.cells for one in results for key in ("cost", one.effect_name)]
    if not audit.is_faithful:
        yield Paragraph(f"No. The model that was read does not give {own} trace. The verdict says where it departs.")
    elif not any(matched):
        yield Paragraph(f"That cannot be told: none of {own} totals was matched. The verdict says why.")
    else:
        answer = (
            f"Yes. As built, the run gives {own} totals"
            if all(matched)
            else f"In part. The run gives some of {own} totals"
        )
        how = "as they were last saved" if audit.parts == "cells" else "worked out from its code, without running R"
        yield Paragraph(f"{answer}, {how}.")
    if not any(matched):
        return
    if brief:
        yield Bullets(own_cells(results))
        return
    rows = [
        [one.name, HEADINGS[key], one.cells.get(key, "not matched"), total(one, key)]
        for one in results
        for key in OUTCOMES[::-1]
        if key in ("cost", one.effect_name) or key in one.cells
    ]
    yield Table(["Strategy", "Total", "The same as in", "As built, per person"], rows, left=3)


def _reported(audit: Audit, found: Reconciliation) -> Iterator[Block]:
    if found.agrees:
        yield Paragraph(f"Yes. As built, the {audit.noun} gives every reported total, to the digits reported.")
    elif found.other_convention:
        which = "total that is not withheld" if any(row.withheld for row in found.rows) else "reported total"
        yield Paragraph(f"Not as the {audit.noun} stands, but every {which} is matched with {found.other_convention}.")
    elif not differs(found):
        yield Paragraph("That cannot be told. As built, there is no number for some of the reported totals.")
    else:
        yield Paragraph(
            "No. The totals differ from those reported, and no other way of counting cycles or costs helps."
        )
    rows = [
        [
            row.strategy,
            HEADINGS[row.outcome],
            row.reported,
            _as_reported(row),
            "" if row.withheld else "yes" if row.agrees else "no",
            _gap(row),
        ]
        for row in found.rows
    ]
    yield Table(["Strategy", "Total", "Reported", "As built", "Agrees", "Gap"], rows, left=2).trimmed()


def _decimals(row: Reported) -> int:
    return sum(map(str.isdigit, row.reported.partition(".")[2]))


def _gap(row: Reported) -> str:
    if row.agrees or row.gap is None or row.built is None:
        return ""
    reported = abs(row.built - row.gap)
    return f"{row.gap:+.{_decimals(row)}f}" + (f" ({100 * row.gap / reported:+.3g}%)" if reported else "")


def _as_reported(row: Reported) -> str:
    if row.withheld:
        return WITHHELD
    return "not computed" if row.built is None else f"{row.built:.{_decimals(row)}f}"
