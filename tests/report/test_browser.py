"""The page in a real browser."""

import os
import re
import subprocess

import pytest

pytestmark = pytest.mark.needs("chromium")

_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)

# Under this policy the browser fetches nothing, and logs each request that the page tries to make.
_WATCH = """<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">"""


def console(html, directory):
    """What the browser logs about the page, and the page as it then stands."""
    page = directory / "watched.html"
    page.write_text(html.replace("<head>", f"<head>{_WATCH}", 1), "utf-8")
    command = ["chromium", *_FLAGS, f"--user-data-dir={directory / 'profile'}"]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    command += ["--enable-logging=stderr", "--dump-dom", page.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    return re.findall(r":CONSOLE.*", done.stderr), done.stdout


def test_the_page_opens_with_no_error_and_asks_for_nothing(hostile, tmp_path):
    logged, document = console(hostile.path.read_text("utf-8"), tmp_path)
    assert logged == []
    assert document.count("<svg") == len(hostile.root.findall(".//figure")) >= 7
    assert not re.search("<script|<img", re.sub(r'"[^"]*"', "", document))


def test_the_watch_sees_requests_and_errors(tmp_path):
    faulty = '<head></head><img src="plot.png"><svg><path d="M nonsense"/></svg>'
    logged = "\n".join(console(faulty, tmp_path)[0])
    assert "plot.png" in logged
    assert "<path>" in logged
