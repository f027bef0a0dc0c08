"""Slips of filling, pointing and pasting in a workbook."""

import re
from itertools import permutations

from markovlint.sources.excel.addresses import Area

from .numbers import some_arms_move
from .plants import WORKBOOKS, Plant, recipe
from .subject import Site
from .values import discount_rates, retyped
from .workbooks import address

_EXPONENT = re.compile(r"(\(1\s*\+[^()]+\)\s*\^\s*-?)(\((?:[^()]|\([^()]*\))+\)|(?:'[^']+'!)?[\w.$!]+)")


def _changed(site, new, **more):
    return Plant(f"`={site.text}` became `={new}`", [(site, new)], **more)


def _arms(subject):
    return [arm for arm in subject.source.found.arms if arm.runs_down and arm.cycles]


def _holder(subject, cell):
    """The arm and the holding that a cell of a trace belongs to."""
    for arm in _arms(subject):
        for holding in arm.holdings:
            if Area(holding.cells.at(0), holding.cells.at(arm.cycles)).holds(cell):
                return arm, holding
    return None


def _columns(subject):
    return [site for site in subject.sites if site.at.first != site.at.last]


def _references(subject, site):
    return subject.references(site.text, site.at.first.sheet)


def _people(subject, site):
    """The references of a formula to single cells of a trace, each with its arm and holding."""
    return [(one, *held) for one in _references(subject, site) if one.cell and (held := _holder(subject, one.cell))]


def _payoffs(subject):
    """The filled columns that weigh the people of a trace."""
    columns = [site for site in _columns(subject) if not _holder(subject, site.at.first.shifted(1, 0))]
    return [site for site in columns if "*" in site.text and _people(subject, site)]


def _early_cells(subject, random):
    """One cell in each column of a trace, early enough to matter."""
    for arm in _arms(subject):
        for holding in arm.holdings:
            cell = holding.cells.at(random.randint(3, max(3, arm.cycles // 4)))
            if (site := subject.site_at(cell)) and site.typed is None and arm.cycles > 5:
                yield Site(Area(cell, cell), site.text)


@recipe("typed-over-formula", WORKBOOKS)
def typed_over(subject, random):
    for site in _early_cells(subject, random):
        stale = float(f"{subject.book.value(site.at.first) * random.choice([0.8, 0.9, 1.15]):.4g}")
        yield Plant(f"{stale:g} is typed over `={site.text}`", [(site, stale)])


def _row_before(site, reference):
    return reference.replaced(site.text, address(reference.cell.shifted(-1, 0), site.at.first.sheet))


@recipe("inconsistent-formula", WORKBOOKS)
def inconsistent_formula(subject, random):
    for site in _early_cells(subject, random):
        if people := _people(subject, site):
            yield _changed(site, _row_before(site, random.choice(people)[0]))


@recipe("trace-total", WORKBOOKS)
def trace_total(subject, _):
    """A flow loses its people, and only its probability is added."""
    for site in _columns(subject):
        for one, *_ in _people(subject, site) if _holder(subject, site.at.first) else ():
            if site.text[one.start - 1 : one.start] == "+" and site.text[one.end : one.end + 1] == "*":
                yield _changed(site, site.text[: one.start] + site.text[one.end + 1 :])


@recipe("error-value", WORKBOOKS)
def error_value(subject, random):
    for leaving in subject.exits:
        sheet = leaving.site.at.first.sheet
        empty = f"A{subject.book.sheets[sheet].extent[0] + 3}"
        yield _changed(leaving.site, random.choice(["#REF!", f"{round(leaving.site.typed * 1000)}/{empty}"]))


@recipe("dead-state-exit", WORKBOOKS)
def dead_state_exit(subject, _):
    """The 1 of a matrix's last row goes one column too early."""
    size = len(subject.model.states)
    for site in subject.typed_sites() if subject.dead == list(subject.model.states)[-1:] else ():
        row = [subject.site_at(site.at.first.shifted(0, -n)) for n in range(1, size)] if site.typed == 1 else []
        above = subject.book.value(site.at.first.shifted(-1, 0))
        if row and all(one and one.typed == 0 for one in row) and isinstance(above, float) and 0 < above < 1:
            yield Plant("the last `0, 1` of the matrix became `1, 0`", [(row[0], 1.0), (site, 0.0)])


@recipe("other-arm", WORKBOOKS)
def other_arm(subject, _):
    first, *others = _arms(subject) or [None]
    for site in _payoffs(subject):
        for one, arm, holding in _people(subject, site):
            for theirs in first.holdings if arm in others else ():
                if theirs.states == holding.states:
                    cell = theirs.cells.at(one.cell.row - holding.cells.row)
                    yield _changed(site, one.replaced(site.text, address(cell, site.at.first.sheet)))


@recipe("other-state", WORKBOOKS)
def other_state(subject, _):
    for site in _payoffs(subject) if len(_arms(subject)) > 1 else ():
        for one, *_ in _people(subject, site):
            if _holder(subject, beside := one.cell.shifted(0, 1)):
                new = one.replaced(site.text, address(beside, site.at.first.sheet))
                yield _changed(site, new, needs=some_arms_move)


@recipe("row-off", WORKBOOKS)
def row_off(subject, _):
    for site in _payoffs(subject) if len(_arms(subject)) > 1 else ():
        for one, *_ in _people(subject, site):
            below = one.replaced(site.text, address(one.cell.shifted(1, 0), site.at.first.sheet))
            new = _row_before(site, one) if _holder(subject, one.cell.shifted(-1, 0)) else below
            yield _changed(site, new, needs=some_arms_move)


@recipe("cancelled-term", WORKBOOKS)
def cancelled_term(subject, _):
    for site in _payoffs(subject):
        for (one, *_), (other, *_) in permutations(_people(subject, site), 2):
            if site.text[one.end : other.start].strip() == "-" and one.cell.column == other.cell.column:
                yield _changed(site, other.replaced(site.text, one.text))


@recipe("stops-early", WORKBOOKS)
def stops_early(subject, _):
    for site in _payoffs(subject):
        first, last = site.at
        end = first.shifted((last.row - first.row) // 2, 0)
        empty = Site(Area(end.shifted(1, 0), last), site.text)
        yield Plant(f"`={site.text}` is filled only to {end}", [(empty, None)], also_at=[Site(Area(end, end), "")])


def _shortened(site, reference, share):
    first, last = reference.area
    end = last._replace(row=first.row + int((last.row - first.row) * share))
    text = f"{address(first, site.at.first.sheet, True)}:{address(end, end.sheet, True)}"
    return reference.replaced(site.text, text)


@recipe("partial-total", WORKBOOKS)
def partial_total(subject, random):
    lengths = [arm.cycles for arm in _arms(subject)]
    for site in subject.sites:
        for one in _references(subject, site) if site.at.first == site.at.last else ():
            first, last = one.area
            is_column = first.column == last.column and any(abs(last.row - first.row - n) <= 2 for n in lengths)
            if is_column and site.text[: one.start].endswith("SUM("):
                yield _changed(site, _shortened(site, one, random.uniform(0.4, 0.7)))


def _discounting(subject):
    return [(site, found) for site in _columns(subject) if (found := _EXPONENT.search(site.text))]


def _with_exponent(site, found, exponent):
    return site.text[: found.start(2)] + exponent + site.text[found.end(2) :]


@recipe("flat-discount", WORKBOOKS)
def flat_discount(subject, _):
    return (_changed(site, _with_exponent(site, found, "1")) for site, found in _discounting(subject))


@recipe("unequal-discounting", WORKBOOKS)
def unequal_discounting(subject, _):
    for site, found in _discounting(subject) if len(_arms(subject)) > 1 else ():
        yield _changed(site, _with_exponent(site, found, f"({found[2]}+1)"), needs=some_arms_move)


@recipe("discount-period", WORKBOOKS)
def discount_period(subject, _):
    for site, found in _discounting(subject) if subject.years != 1 else ():
        if cycles := re.fullmatch(r"\((.+)[*/][^*/()]+\)", found[2]):
            yield _changed(site, _with_exponent(site, found, f"({cycles[1]})"))


@recipe("swapped-discount", WORKBOOKS)
def swapped_discount(subject, _):
    """Equal rates are first made to differ, as they do in a usual scenario."""
    for own, other in permutations(discount_rates(subject), 2):
        for site in _columns(subject):
            for one in _references(subject, site):
                if one.area == own.at:
                    plant = _changed(site, one.replaced(site.text, address(other.at.first, site.at.first.sheet, True)))
                    plant.edits += [(other, 0.015)] if own.typed == other.typed else []
                    yield plant


def _look_ups(subject):
    """The filled look-ups in a table, each with the table."""
    for site in _columns(subject):
        for one in _references(subject, site):
            is_table = one.area.last.row - one.area.first.row >= 3
            if is_table and re.search(r"(VLOOKUP\([^(),]+,|INDEX\()\s*$", site.text[: one.start]):
                yield site, one


@recipe("lookup-range", WORKBOOKS)
def lookup_range(subject, _):
    return (_changed(site, _shortened(site, table, 0.5)) for site, table in _look_ups(subject))


@recipe("lookup-offset", WORKBOOKS)
def lookup_offset(subject, _):
    """The column of a VLOOKUP, or the row of an INDEX, is one off."""
    for site, table in _look_ups(subject):
        if found := re.match(r"\s*,([^(),]+)", site.text[table.end :]):
            number = found[1].strip()
            off = str(int(number) + 1) if number.isdigit() else number[:-2] if number.endswith("+1") else f"{number}-1"
            if not number.isdigit() or int(off) <= table.area.last.column - table.area.first.column + 1:
                yield _changed(site, f"{site.text[: table.end]},{off}{site.text[table.end + found.end() :]}")


@recipe("typed-cohort", WORKBOOKS)
def typed_cohort(subject, _):
    """The size is typed into the trace, and the input is changed later."""
    for arm in _arms(subject):
        for holding in arm.holdings:
            site = subject.site_at(holding.cells.at(0))
            for one in _references(subject, site) if site else ():
                size = one.cell and one.text == site.text and subject.site_at(one.cell)
                if size and (size.typed or 0) > 1:
                    edits = [(Site(Area(site.at.first, site.at.first), site.text), size.typed), (size, size.typed * 5)]
                    yield Plant(f"{size.typed:g} is typed over `={site.text}`, which is then changed", edits)


def _is_near_a_draw(subject, site, steps=2):
    """Whether it draws, or reads a cell that draws with no other switch between them."""
    read = (subject.site_at(one.area.first) for one in _references(subject, site)) if steps else ()
    plain = (one for one in read if one and not one.text.startswith("IF("))
    return "RAND()" in site.text or any(_is_near_a_draw(subject, one, steps - 1) for one in plain)


@recipe("psa-switched-on", WORKBOOKS)
def psa_switched_on(subject, _):
    """A switch that chooses between a draw and a fixed number, and not one such as the perspective."""
    if any("RAND()" in (subject.book.formula(cell) or "") for cell in subject.live):
        for site in subject.typed_sites():
            tests = [
                other
                for other in subject.sites
                for one in (_references(subject, other) if other.text.startswith("IF(") else ())
                if site.typed in (0, 1) and one.area == site.at and one.start == len("IF(")
            ]
            if sum(one.text.count("IF(") == 1 and _is_near_a_draw(subject, one) for one in tests) > 5:
                yield retyped(site, 1 - site.typed)


@recipe("unused-cost", WORKBOOKS)
def unused_cost(subject, _):
    """Every formula reads the cost beside the one that was meant."""
    costs = [site for site in subject.typed_sites() if site.typed > 20 and re.search("(?i)cost", site.name)]
    for own, other in permutations(costs, 2):
        if other.at.first == own.at.first.shifted(-1, 0) and other.typed != own.typed:
            edits = []
            for site in subject.sites:
                new = site.text
                for one in reversed(_references(subject, site)):
                    if one.area == own.at:
                        new = one.replaced(new, address(other.at.first, site.at.first.sheet, True))
                edits += [(site, new)] if new != site.text else []
            if edits:
                yield Plant(f"`{other.name}` is read in place of `{own.name}`", edits, also_at=[own])
