"""Writes docs/audit.png: the top of an example's audit, as Chromium draws it."""

import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from markovlint.commands.audit.build import audit_file
from markovlint.lint.opening import open_source
from markovlint.lint.review import Settings
from markovlint.report.audit.layout import outline
from markovlint.report.outline_html import render

DOCS = Path(__file__).resolve().parent
source = open_source(DOCS.parent / "examples" / "submission.xlsx").with_threshold(30_000)
page = render(outline(audit_file(source, Settings(), draws=0, seed=1)))

with TemporaryDirectory() as folder:
    report = Path(folder) / "report.html"
    # The picture ends with the contents, whatever the window's height.
    report.write_text(page.replace("</head>", "<style>nav ~ * { display: none }</style></head>"), encoding="utf-8")
    flags = ["headless", "disable-gpu", "disable-background-networking", "hide-scrollbars", "window-size=880,720"]
    flags += [f"user-data-dir={folder}/profile", f"screenshot={DOCS / 'audit.png'}"]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    subprocess.run(["chromium", *(f"--{flag}" for flag in flags), report.as_uri()], check=True, capture_output=True)
