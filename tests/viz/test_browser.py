"""Drive the page of `make explore` in headless Chromium.

One test visits all six explorers, as subtests, so that one server is started however pytest-xdist deals
the tests out. Set SCREENSHOTS to a folder to keep a picture of each step.
"""

import io
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from multindep_nb.files.sources import MAX_BYTES
from tools.check_site import chromium

pytestmark = pytest.mark.skipif(not chromium(), reason="Chromium is not on the PATH, nor named by CHROMIUM")

PAGE = Path(__file__).parents[2] / "nbs/explore.ipynb"
STARTUP, STEP = 240_000, 60_000  # milliseconds; the first run compiles the kernels


@pytest.fixture
def address(tmp_path):
    """Serve the page on a free port of 127.0.0.1."""
    folder = Path(sys.executable).parent
    private = {
        name: str(tmp_path / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    }
    environment = os.environ | private | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    command = [folder / "voila", "--Voila.ip=127.0.0.1", f"--port={free_port()}", "--no-browser", PAGE]
    log = tmp_path / "voila.log"
    with log.open("w") as file:
        server = subprocess.Popen(command, env=environment, cwd=tmp_path, stdout=file, stderr=file)
    try:
        deadline = time.monotonic() + STEP / 1000
        while not (found := re.search(r"running at:\s+http://[\w.]+:(\d+)/", log.read_text())):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{found[1]}/"
    finally:
        server.terminate()  # Voila stops its kernels as it goes
        try:
            server.wait(30)
        finally:
            server.kill()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def page(address):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium())
        page = browser.new_page(viewport={"width": 1000, "height": 1100})
        page.set_default_timeout(STEP)
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        page.goto(address, timeout=STARTUP)
        expect(page.locator(".multindep-explorer img")).to_have_count(6, timeout=STARTUP)
        yield page
        browser.close()


class Driver:
    """What a reader can do to one explorer."""

    def __init__(self, box, name):
        self.box, self.name, self.steps = box, name, 0
        self.folder = TemporaryDirectory()
        self.picture, self.alert = box.locator("img"), box.get_by_role("alert")

    def control(self, label):
        return self.box.locator(".widget-inline-hbox", has=self.box.page.get_by_text(label, exact=True))

    def drag(self, label, pixels):
        handle, mouse = self.control(label).locator(".noUi-handle"), self.box.page.mouse
        handle.hover()
        place = handle.bounding_box()
        mouse.down()
        mouse.move(place["x"] + place["width"] / 2 + pixels, place["y"] + place["height"] / 2)
        mouse.up()

    def choose(self, label, *options):
        # ipywidgets writes each space in an option as a no-break space.
        labels = [option.replace(" ", "\xa0") for option in options]
        self.control(label).locator("select").select_option(label=labels)

    def upload(self, name, content):
        # Playwright takes most of a minute to pass 50 MB as bytes, and no time to pass a path.
        path = Path(self.folder.name, name)
        path.write_bytes(content)
        with self.box.page.expect_file_chooser() as chooser:
            self.box.get_by_role("button", name="Choose a file").click()
        chooser.value.set_files(path)

    def redraws(self, action, *arguments):
        before = self.picture.get_attribute("src")
        action(*arguments)
        expect(self.picture).not_to_have_attribute("src", before, timeout=STEP)
        self.shows("")
        expect(self.picture).not_to_have_js_property("naturalWidth", 0)

    def shows(self, text):
        expect(self.box).to_contain_text(text, timeout=STEP)
        if folder := os.environ.get("SCREENSHOTS"):
            self.steps += 1
            self.box.screenshot(path=Path(folder, f"{self.name}-{self.steps}.png"))

    def refuses(self, text):
        expect(self.alert).to_contain_text(text, timeout=STEP)
        expect(self.picture).to_have_count(0)
        self.shows(text)


def signs_and_ranks(explorer):
    explorer.redraws(explorer.drag, "Shear", -60)
    explorer.redraws(explorer.box.get_by_label("Standardize first").click)


def permutations(explorer):
    explorer.redraws(explorer.choose, "Test", "Wilks")
    slider = explorer.box.get_by_role("slider", name="Permutations")
    expect(slider).to_have_attribute("aria-valuetext", "1999")
    explorer.redraws(slider.press, "ArrowRight")
    expect(slider).to_have_attribute("aria-valuetext", "4999")


def outlier(explorer):
    explorer.redraws(explorer.drag, "Value", -200)
    expect(explorer.control("Value")).to_contain_text("-40")
    explorer.redraws(explorer.choose, "Column", "TC")
    expect(explorer.control("Value")).to_contain_text("-0.5")


def are(explorer):
    explorer.redraws(explorer.drag, "Columns of x", 50)
    explorer.drag("Tails (df)", -200)
    explorer.refuses("fourth moments are infinite")
    explorer.choose("Family", "Contaminated normal")
    expect(explorer.picture).to_be_visible(timeout=STEP)
    expect(explorer.control("Tails (df)")).to_be_hidden()
    explorer.redraws(explorer.drag, "Stretched by", 50)


def power(explorer):
    explorer.redraws(explorer.drag, "Rows", -50)
    for test in ("Quadrant", "Kendall"):
        explorer.redraws(explorer.box.get_by_label(test).click)
    explorer.redraws(explorer.box.get_by_role("button", name="Simulate").click)


def upload(explorer):
    explorer.shows("0.044")  # Spearman's asymptotic p-value on the aerobic data
    rows = ["<b>;$x_$;=1+1", "cm;kg;s", *(f"{i},5;{i * i % 11};{i * 5 % 7}" for i in range(20))]
    explorer.upload("<i>$y_$.csv", "\n".join(rows).encode())
    explorer.refuses('"2" in the box skip_rows')
    explorer.box.get_by_label("skip_rows").first.fill("2")  # the message has opened the reading options
    explorer.box.get_by_label("skip_rows").first.press("Enter")
    explorer.shows("pick the columns of x and of y")
    expect(explorer.alert).to_have_count(0)
    explorer.choose("Columns of x", "<b>", "=1+1")
    explorer.choose("Columns of y", "<b>")
    explorer.refuses("column '<b>' is in both x and y")
    explorer.choose("Columns of y", "$x_$")
    explorer.shows("between (<b>, =1+1) and $x_$")
    explorer.shows("By column")
    expect(explorer.box).to_contain_text("<i>$y_$.csv")
    expect(explorer.picture).to_be_visible()
    expect(
        explorer.box.locator(".widget-html-content").locator("b, i, mjx-container, .MathJax")
    ).to_have_count(0)
    explorer.choose("Question", "Do the centres differ?")
    explorer.choose("Columns of x", "<b>")
    explorer.choose("Minus", "=1+1")
    explorer.shows("the centre of <b> - =1+1 and zero")
    explorer.shows("Hotelling")
    with explorer.box.page.expect_download() as download:
        explorer.box.get_by_role("link", name="Save this report").click()
    assert "Hotelling" in download.value.path().read_text(encoding="utf-8")
    explorer.upload("huge.csv", bytes(MAX_BYTES + 1))
    explorer.refuses("past the limit of 50,000,000 bytes")
    explorer.upload(
        "large.csv", b"a,b\n" + (b"1," + b"x" * 60_000 + b"\n") * 200
    )  # more than one message holds
    explorer.shows("read as 200 rows and 2 columns")
    file = io.BytesIO()
    pd.DataFrame({"p": [1, 2, 2]}).to_stata(
        file, write_index=False, value_labels={"p": {1: "low", 2: "high"}}
    )
    explorer.upload("survey.dta", file.getvalue())
    explorer.shows("read as 3 rows")
    expect(explorer.box).to_contain_text("high")


def test_each_explorer_follows_its_controls(page, subtests):
    for position, visit in enumerate([signs_and_ranks, permutations, outlier, are, power, upload]):
        with subtests.test(visit.__name__):
            visit(Driver(page.locator(".multindep-explorer").nth(position), visit.__name__))
    assert not re.search("Traceback|Unexpected error|Warning", page.inner_text("body"))
