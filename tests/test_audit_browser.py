"""The HTML audit in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from audited import SUBJECTS, subject

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")

# The report runs no script, and a window cannot be as narrow as a phone, so it is measured in frames.
FRAMES = """<!DOCTYPE html><link rel="icon" href="data:,"><pre id="measured"></pre>
<iframe src="report.html" width="390" height="844" style="border: 0"></iframe>
<iframe src="report.html" width="1280" height="800" style="border: 0"></iframe>
<script>
onload = () => measured.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const overflows = one => one.scrollWidth > one.clientWidth + 1;
  return {
    width: frame.contentWindow.innerWidth,
    overflowing: all("html, .table, pre, nav").filter(overflows).map(one => one.textContent.slice(0, 80)),
    links: all("a").length,
    broken: all("a").map(a => a.getAttribute("href")).filter(to => all(`[id="${to.slice(1)}"]`).length != 1),
    smallest_plot: Math.min(...all("svg").map(one => one.getBoundingClientRect().width / one.getAttribute("width"))),
    verdict_ends: page.querySelector(".strong + p").getBoundingClientRect().bottom / frame.height,
  };
}));
</script>"""


@pytest.mark.parametrize("name", SUBJECTS)
def test_it_fits_a_phone_and_a_desktop_and_every_link_resolves(cli, write, tmp_path, name):
    assert cli("audit", subject(name, tmp_path), "--psa", 50, "--output", "report.html").status == 0
    write(FRAMES, "frames.html")
    asked = set()

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.add(self.path)

    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync enable-logging=stderr hide-scrollbars dump-dom virtual-time-budget=2000"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = ["chromium", *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            address = f"http://127.0.0.1:{server.server_port}/frames.html"
            done = subprocess.run([*command, address], capture_output=True, encoding="utf-8", timeout=90)
        finally:
            server.shutdown()
    pages = json.loads(html.unescape(re.search(r'(?s)<pre id="measured">(.*?)</pre>', done.stdout)[1]))
    assert [page["width"] for page in pages] == [390, 1280]
    for page in pages:
        assert (page["overflowing"], page["broken"]) == ([], [])
        assert page["links"] > 10
        assert page["smallest_plot"] > 0.74
        assert page["verdict_ends"] < 1
    assert asked == {"/frames.html", "/report.html"}
    # The page's policy refuses any request to another host, and the refusal would be logged here.
    assert ":CONSOLE" not in done.stderr
