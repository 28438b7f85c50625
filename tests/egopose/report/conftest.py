"""Opens report.html in Chromium."""

import io

import pytest

from egopose.report import write_report

from ...browsing import chromium
from .viewing import DESKTOP

# Keeps what each canvas writes, which a screenshot cannot read.
NOTING_TEXT = """{
    const fillText = CanvasRenderingContext2D.prototype.fillText;
    window.written = {};
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        (written[this.canvas.id] ??= []).push(text);
        fillText.call(this, text, ...place);
    };
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium("--disable-gpu") as opened:
        yield opened


@pytest.fixture
def device():
    return DESKTOP


@pytest.fixture
def show(browser, device, tmp_path):
    """Opens a report offline. Any script error, dialog or request for another file fails the test."""
    page, path = browser.new_page(**device, offline=True), tmp_path / "report.html"
    page.add_init_script(NOTING_TEXT)
    problems = []
    page.on("pageerror", problems.append)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on(
        "request",
        lambda r: r.url == path.as_uri() or r.url.startswith(("blob:", "data:")) or problems.append(r.url),
    )

    def write_and_open(motion, summary=None, preview=None, additions=None):
        write_report(path, motion, summary or {}, preview and io.BytesIO(preview), additions)
        page.goto(path.as_uri())
        return page

    yield write_and_open
    page.close()
    assert problems == []
