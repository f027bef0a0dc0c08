"""Reading tables from text, as R's own functions, readr and data.table do it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from math import inf, nan

from markovlint.files.text import decode
from markovlint.sources.r.following.builtins import builtin
from markovlint.sources.r.following.coercion import as_bool, as_str, as_strings, text_number
from markovlint.sources.r.following.columns import PLAIN, TIBBLE, counted, new_frame, reserve_frame
from markovlint.sources.r.following.context import Context, Dots
from markovlint.sources.r.following.values import (
    NULL,
    NotFollowedError,
    Promise,
    Value,
    Vector,
    doubles,
    logicals,
    strings,
)
from markovlint.sources.r.library.frames import UNSET, base_call, checked_names, with_factors, with_row_names
from markovlint.tables.limits import MAX_BYTES

_NA = strings(["NA"])
_BLANK_OR_NA = strings(["", "NA"])
_TRUE = logicals([True])
_TRUTHS = ("T", "F", "TRUE", "FALSE")
_WORDS = ("TRUE", "FALSE", "True", "False", "true", "false")
_GROUPED_OR_DATE = re.compile(r"-?\d[\d,.]*|\d{4}[-/]\d\d[-/]\d\d.*|\d\d?:\d\d.*")
_READR_CLASSES = {"c": "character", "d": "numeric", "i": "numeric", "l": "logical", "_": "NULL", "-": "NULL", "?": None}


def _text(c: Context, file: str) -> str:
    found = c.r.project.read(c.r.project.find(file), MAX_BYTES)
    c.reserve(len(found.data) // 2)
    try:
        text = decode(found.data).text
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise NotFollowedError(f"{found.name} is not text")
    return text


def _records(c: Context, text: str, sep: str, quote: str, skip: int, comment: str) -> list[list[str]]:
    """Without the empty lines. An empty `sep` stands for any white space."""
    c.reserve(len(text) // 2)
    lines = io.StringIO(text, newline=None).readlines()[skip:]
    quoted = "".join(f"{mark}[^{mark}]*{mark}|" for mark in map(re.escape, quote))
    if comment:
        code = re.compile(f"(?:{quoted}(?!{re.escape(comment)}).)*+")
        lines = [match[0] + "\n" if comment in line and (match := code.match(line)) else line for line in lines]
    if not sep:
        rows = [re.findall(rf"{quoted}[^ \t\n]+", line) for line in lines]
        if any(cell[0] in quote and (cell[-1] != cell[0] or len(cell) == 1) for row in rows for cell in row):
            raise NotFollowedError("a quotation in this table does not end on its line")
        return [[cell[1:-1] if cell[0] in quote else cell for cell in row] for row in rows if row]
    if "'" in quote and any("'" in line for line in lines):
        raise NotFollowedError('R takes an apostrophe in this table for a quotation mark; give `quote = "\\""`')
    quoting = csv.QUOTE_MINIMAL if '"' in quote else csv.QUOTE_NONE
    lines = [re.sub(f'(^|{re.escape(sep)}) +"', r'\1"', line) if ' "' in line and quote else line for line in lines]
    try:
        return [row for row in csv.reader(lines, delimiter=sep, quoting=quoting, strict=True) if row]  # type: ignore[arg-type]
    except csv.Error:
        raise NotFollowedError("the quotation marks of this table do not pair up") from None


def _columns(c: Context, rows: Sequence[Sequence[str]], width: int) -> list[list[str]]:
    if any(any(row[width:]) for row in rows):
        raise NotFollowedError("a row of this table has more cells than those at its top")
    reserve_frame(c, len(rows), width)
    c.r.spend(len(rows) * width // 5, c.site)
    return [[row[k] if k < len(row) else "" for row in rows] for k in range(width)]


def _typed(
    c: Context,
    texts: Sequence[str],
    missing: Collection[str],
    dec: str,
    wanted: str | None,
    truths: Collection[str] = _TRUTHS,
) -> Vector:
    """Logical if it can be, or else numbers, or else text."""
    labels = strings([None if text in missing else text for text in texts])
    if wanted in ("character", "factor"):
        return labels if wanted == "character" else base_call(c, "factor", labels)
    bare = [text if text and text.strip(" \t") else None for text in labels.items]
    if wanted in (None, "logical") and all(text is None or text in truths for text in bare):
        return logicals([None if text is None else text[0] in "Tt" for text in bare])
    swapped = str.maketrans(f"{dec}.", f".{dec}")
    numbers = [nan if text is None else text_number(text.translate(swapped)) for text in bare]
    is_numeric = all(x == x or text in (None, "NaN", "nan") for x, text in zip(numbers, bare, strict=True))
    if wanted and not (is_numeric and wanted in ("numeric", "double", "integer")):
        raise NotFollowedError(f'reading a column as "{wanted}" is not followed here')
    return doubles(numbers) if is_numeric else labels


def _classes(given: Vector | None, names: Sequence[str]) -> list[str | None]:
    wanted = as_strings(given) if given else [None]
    if given and given.names:
        return list(map(dict(zip(given.names, wanted, strict=True)).get, names))
    return [wanted[k % len(wanted)] for k in range(len(names))]


def _table_reader(has_header: bool | None, separator: str, point: str) -> Callable[..., Value]:
    is_plain = has_header is None

    def read(
        c: Context,
        file: str | None = None,
        header: bool | None = has_header,
        sep: str = separator,
        quote: str = "\"'" if is_plain else '"',
        dec: str = point,
        row_names: Value = UNSET,
        col_names: Vector | None = None,
        as_is: Vector | None = None,
        na_strings: Vector = _NA,
        colClasses: Vector | None = None,
        nrows: float = -1,
        skip: int = 0,
        check_names: bool = True,
        fill: bool = not is_plain,
        strip_white: bool = False,
        comment_char: str = "#" if is_plain else "",
        stringsAsFactors: bool = False,
        fileEncoding: str = "",
        encoding: str = "",
        text: Vector | None = None,
    ) -> Value:
        """The encoding is told from the file itself."""
        whole = "\n".join(as_strings(text)) if text else _text(c, file or "")
        rows = _records(c, whole, sep, quote, skip, comment_char)
        if not rows or (as_is and (as_is.kind != "logical" or len(as_is) != 1)):
            raise NotFollowedError("`as.is` is followed only as TRUE or FALSE" if rows else "this table is empty")
        width = max(map(len, rows[:5]))
        is_labelled = len(rows[0]) == width - 1 and header is not False and not col_names
        names = (
            [name.strip(" \t") for name in rows.pop(0)] if header or is_labelled else [f"V{k}" for k in counted(width)]
        )
        names = as_strings(col_names) if col_names else names
        names = ["row.names"] * is_labelled + (checked_names(names) if check_names else names)
        rows = rows[: int(min(nrows, len(rows)))] if nrows > 0 else rows
        if len(names) != width or any(len(row) > width or (len(row) < width and not fill) for row in rows):
            raise NotFollowedError("the rows of this table do not all have as many cells as it has columns")
        rows = [[cell.strip(" \t") for cell in row] for row in rows] if strip_white else rows
        classes, missing = _classes(colClasses, names), set(as_strings(na_strings))
        classes[0] = "character" if is_labelled else classes[0]
        kept, columns = list[str](), list[Value]()
        for name, texts, wanted in zip(names, _columns(c, rows, width), classes, strict=True):
            if wanted != "NULL":
                column = [_typed(c, texts, missing, dec, wanted)]
                is_factor = not wanted and (not as_bool(as_is) if as_is else stringsAsFactors)
                kept.append(name)
                columns += with_factors(c, column) if is_factor else column
        default = doubles([1.0]) if is_labelled else NULL
        return with_row_names(new_frame(kept, columns, len(rows)), default if row_names is UNSET else row_names)

    return read


builtin("read.table")(_table_reader(None, "", "."))
builtin("read.csv")(_table_reader(True, ",", "."))
builtin("read.csv2")(_table_reader(True, ";", ","))
builtin("read.delim")(_table_reader(True, "\t", "."))
builtin("read.delim2")(_table_reader(True, "\t", ","))


def repaired_names(names: Sequence[str]) -> list[str]:
    """As the tidyverse makes them unique."""
    names = [re.sub(r"(\.\.\.\d+)+$", "", name) for name in names]
    counts = Counter(names)
    return [name if name and counts[name] == 1 else f"{name}...{k}" for k, name in enumerate(names, 1)]


def _readr(c: Context, file: str, sep: str, dec: str, is_trimmed: bool, options: Dots) -> Value:
    given = dict(options)
    known = ("col_names", "col_types", "na", "skip", "n_max", "comment", "trim_ws", "show_col_types", "progress")
    if other := [name for name in given if name not in known]:
        raise NotFollowedError(f"readr is not followed with the argument `{other[0] or '...'}`")
    skip, most = (float(as_str(given[key])) if key in given else one for key, one in (("skip", 0), ("n_max", inf)))
    text, comment = file if "\n" in file else _text(c, file), as_str(given.get("comment", strings([""])))
    rows = [row for row in _records(c, text, sep, '"', int(skip), comment) if row[1:] or row[0].strip()]
    if as_bool(given["trim_ws"]) if "trim_ws" in given else is_trimmed:
        rows = [[cell.strip(" \t") for cell in row] for row in rows]
    names = as_strings(given.get("col_names", _TRUE))
    names = repaired_names(rows.pop(0)) if names == ["TRUE"] else [] if names == ["FALSE"] else names
    names = [*names, *(f"X{k + 1}" for k in range(len(names), 0 if names else len(rows[0])))]
    rows, missing = rows[: int(min(most, len(rows)))], set(as_strings(given.get("na", _BLANK_OR_NA)))
    letters = "".join(as_strings(given.get("col_types", NULL))) or "?" * len(names)
    kept, columns = list[str](), list[Value]()
    for name, texts, letter in zip(names, _columns(c, rows, len(names)), letters, strict=True):
        if letter not in _READR_CLASSES:
            raise NotFollowedError(f'the column type "{letter}" is not followed')
        if (wanted := _READR_CLASSES[letter]) != "NULL":
            is_code = not wanted and any(re.match(r"0\d", text) for text in texts)
            column = _typed(c, texts, missing, dec, "character" if is_code else wanted, _TRUTHS + _WORDS)
            is_odd = column.kind == "character" and all(map(_GROUPED_OR_DATE.fullmatch, filter(None, column.items)))
            why = f"how readr reads the dates or the grouped digits of `{name}` is not followed"
            kept.append(name)
            columns.append(c.unknown(why) if is_odd and not wanted and not is_code else column)
    return new_frame(kept, columns, len(rows), TIBBLE)


def _readr_reader(sep: str, dec: str) -> Callable[..., Value]:
    def read(c: Context, file: str, dots: Dots) -> Value:
        return _readr(c, file, sep, dec, True, dots)

    return read


builtin("read_csv", package="readr")(_readr_reader(",", "."))
builtin("read_csv2", package="readr")(_readr_reader(";", ","))
builtin("read_tsv", package="readr")(_readr_reader("\t", "."))


@builtin("read_delim", package="readr")
def _read_delim(c: Context, file: str, delim: str, dots: Dots, escape_double: bool = True) -> Value:
    if not escape_double and '""' in _text(c, file):
        raise NotFollowedError("`escape_double = FALSE` is not followed")
    return _readr(c, file, delim, ".", False, dots)


@builtin("cols", package="readr")
def _cols(c: Context) -> Value:
    """Empty, it only silences a message."""
    return NULL


@builtin("fread", package="data.table")
def _fread(c: Context, input: str, sep: str = "", header: bool | None = None, data_table: bool = True) -> Value:
    """Only for a table that leaves it nothing to guess."""
    text = _text(c, input)
    seps = [sep] if sep else [one for one in ",\t;|" if one in text.partition("\n")[0]] or [","]
    rows = [[cell.strip(" ") for cell in row] for row in _records(c, text, seps[0], '"', 0, "")]
    is_header = all(text_number(cell) != text_number(cell) for cell in rows[0]) if header is None else header
    is_regular = len(seps) == 1 and len(set(map(len, rows))) == 1 and not re.search(r"\n\r?\n\s*\S", text)
    if not is_regular or (header is None and not is_header) or (seps != [","] and re.search(r"\d,\d", text)):
        raise NotFollowedError("how `fread()` guesses the layout of this table is not followed")
    names = [name or f"V{k}" for k, name in enumerate(rows.pop(0) if is_header else [""] * len(rows[0]), 1)]
    columns = [_typed(c, texts, ["NA"], ".", None, _WORDS) for texts in _columns(c, rows, len(names))]
    return new_frame(names, columns, len(rows), ["data.table", *PLAIN] if data_table else PLAIN)


@builtin("readRDS")
@builtin("read_rds", package="readr")
def _read_rds(c: Context, file: Promise) -> Value:
    raise NotFollowedError("`readRDS()` reads R's own binary format, which is not followed; save the inputs as CSV")
