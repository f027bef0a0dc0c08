"""Gives edited workbooks fresh saved values. Only the values are LibreOffice's: the formulas stay as typed."""

import re
import subprocess
import tempfile
from pathlib import Path

from markovlint.sources.excel.book import read_book
from markovlint.sources.excel.fixing.package_copy import PackageCopy
from markovlint.sources.excel.fixing.sheet_xml import edited_sheet

_SAVED_VALUE = re.compile(r"(</f>|<f\b[^<>]*/>)<v>[^<]*</v>")
_AT_ONCE = 100


def _without_values(data):
    """LibreOffice keeps a saved value where it finds one."""
    package = PackageCopy(data)
    for sheet in package.sheets:
        package.set_sheet(sheet, _SAVED_VALUE.sub(r"\1", package.sheet(sheet)))
    return package.saved()


def _with_values(data, calculated):
    package, fresh = PackageCopy(data), read_book(calculated).sheets
    for name, sheet in read_book(data).sheets.items():
        values = fresh[name].values if name in fresh else {}
        if changed := {at: values.get(at) for at in sheet.formulas if values.get(at) != sheet.values.get(at)}:
            package.set_sheet(name, edited_sheet(package.sheet(name), {}, changed))
    return package.saved()


def recalculate(paths, scratch):
    """In place. Returns the paths that LibreOffice could not open."""
    failed = []
    command = ["soffice", f"-env:UserInstallation={(scratch / 'profile').as_uri()}", "--headless"]
    for start in range(0, len(paths), _AT_ONCE):
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            stripped = {path: Path(folder, f"{n}{path.suffix}") for n, path in enumerate(paths[start:][:_AT_ONCE])}
            for path, copy in stripped.items():
                copy.write_bytes(_without_values(path.read_bytes()))
            out = Path(folder, "out")
            subprocess.run([*command, "--convert-to", "xlsx", "--outdir", out, *stripped.values()], capture_output=True)
            for path, copy in stripped.items():
                if (done := out / f"{copy.stem}.xlsx").is_file():
                    path.write_bytes(_with_values(path.read_bytes(), done.read_bytes()))
                else:
                    failed.append(path)
    return failed
