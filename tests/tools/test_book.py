"""Build a small book, with one sound chapter and several faulty ones, from the real _quarto.yml."""

import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

from tools.book import build
from tools.check_site import chromium
from tools.notebooks import read

needs_chromium = pytest.mark.skipif(not chromium(), reason="Chromium is not installed")

WIDE = " + ".join(f"x_{{{i}}}" for i in range(30))
SOUND = [
    "md:# Sound\n\n> A summary with $x^2$.",
    "#| default_exp core.names",
    "#| export\nimport numpy as np\nimport sys\n\nplumbing = 1",
    "import math\n\nfrom os import (\n    path,\n)",
    "md:The question.",
    "#| hide\nprint('routine check')",
    "#| exports\nTITLES = 'not those of the installed package'",
    '#| exports\ndef shown():\n    """Kept.\n\n    Parameters\n    ----------\n    {blocks}\n    """',
    "print(np.prod([6, len(TITLES['kendall'])]))",
    "from tqdm.auto import trange\nsum(trange(3))",
    f"md:## Quokkas\n\n$$\n{WIDE} \\tag{{1}}\n$$\n\nSee [above](#quokkas) and [home](../index.ipynb#start).",
    "#| echo: false\n#| fig-alt: A rising line.\nimport matplotlib.pyplot as plt\nplt.plot([0, 1])",
    "import pandas as pd\npd.DataFrame([range(15)], index=['$y^2$']).add_prefix('column')",
    """#| hide
import io, ipywidgets
class Explorer(ipywidgets.VBox):
    def _repr_mimebundle_(self, **options):
        plt.Figure((1, 1)).savefig(file := io.BytesIO(), format="png")
        return {**super()._repr_mimebundle_(**options), "image/png": file.getvalue()}""",
    "#| fig-alt: The explorer at rest.\nExplorer()",
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A project folder, and the address at which its _docs is served."""
    project = tmp_path_factory.mktemp("project")
    handler = partial(SimpleHTTPRequestHandler, directory=project / "_docs")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield project, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def problems(server, save_notebook, pytestconfig):
    project, address = server
    notebooks = {
        "index": ["md:# Home\n\n## Start"],
        "part/sound": SOUND,
        "unlisted": ["md:# Unlisted\n\nThe words."],
        "explore": ["raise SystemExit('this is no chapter')"],
        "widget": ["md:# Widget", "import ipywidgets\nipywidgets.IntSlider()"],
        "faulty": [
            "md:# Faulty\n\n[a](nowhere.ipynb) [b](index.ipynb#finish) $\\nonsense{x}$ and $ \\alpha $",
            f'md:<img alt="Remote" src="{address}/remote.png">\n\n<div style="width: 900px">Wide</div>',
            "import matplotlib.pyplot as plt\nplt.plot([0, 1]);",
            "'''\n    {options}\n'''\n1 / 0",
        ],
    }
    for name, cells in notebooks.items():
        save_notebook(project / f"nbs/{name}.ipynb", *cells)
    config = yaml.safe_load((pytestconfig.rootpath / "_quarto.yml").read_bytes())
    config["website"]["sidebar"]["contents"] = [
        f"{n}.ipynb" for n in ["index", "part/sound", "faulty", "widget", "absent"]
    ]
    (project / "_quarto.yml").write_text(yaml.safe_dump(config))
    return build(project)


def reported(problems, page, words):
    return any(problem.startswith(page) and words in problem for problem in problems)


def test_faults_are_reported(problems):
    for page, words in [
        ("nbs/unlisted.ipynb", "missing from _quarto.yml"),
        ("_quarto.yml", "nbs/absent.ipynb does not exist"),
        ("nbs/widget.ipynb", "a widget has no image/png"),
        ("nbs/faulty.ipynb", "ZeroDivisionError"),
        ("faulty.html", "broken link to nowhere.html"),
        ("faulty.html", "broken link to index.html#finish"),
        ("faulty.html", "figure 2 has no alt text"),
        ("faulty.html", "shows the placeholder {options}"),
        ("faulty.html", "TeX outside a formula"),
    ]:
        assert reported(problems, page, words), (page, words)


@needs_chromium
def test_faults_seen_in_a_browser_are_reported(problems, server):
    assert reported(problems, "faulty.html", "Undefined control sequence: \\nonsense")
    assert reported(problems, "faulty.html", f"asks the network for {server[1]}/remote.png")
    assert reported(problems, "faulty.html", "wider than a phone")


def test_a_sound_chapter_shows_what_it_should(problems, server):
    project, _ = server
    assert not [problem for problem in problems if "sound" in problem or "explore" in problem]
    main = BeautifulSoup((project / "_docs/part/sound.html").read_bytes(), "html.parser").main
    assert main.h1.text == "Sound"
    assert main.select_one(".description").text.startswith("A summary")
    folds = [fold.summary.text for fold in main.select("details:not([open])")]
    assert folds == ["Imports", "The package's source: shown"]
    assert main.text.count("def shown") == main.text.count("Kept.") == 1
    assert main.select_one(".cell-output").text.strip() == "42"
    for hidden in [
        "#|",
        "{blocks}",
        "plumbing",
        "routine check",
        "plt.plot",
        "Line2D",
        "it/s",
        "Explorer(children",
    ]:
        assert hidden not in main.text
    assert [image["alt"] for image in main.select("img")] == ["A rising line.", "The explorer at rest."]
    assert len(main.select(".run-it-live")) == 1
    assert main.select_one("a[download]")["href"] == "sound.ipynb"


def test_a_download_opens_on_its_lesson_and_imports_the_package(problems, server):
    _, question, imports, check, *rest = read(server[0] / "_docs", "part/sound").cells
    assert question.source == "The question."
    assert imports.source.endswith("import numpy as np\nfrom multindep_nb.core.names import TITLES")
    assert check.metadata.jupyter.source_hidden
    for cell in rest:
        assert cell.cell_type == "markdown" or not (cell.outputs or re.search(r"#\||def shown", cell.source))


@needs_chromium
def test_a_reader_can_search_and_switch_theme(problems, server):
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium()).new_page(color_scheme="light")
        tab.goto(f"{server[1]}/index.html")
        expect(tab.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
        tab.locator(".quarto-color-scheme-toggle").first.click()
        tab.locator(".smalldocs-search input").first.fill("quokkas")
        tab.locator(".search-result").first.click()
        expect(tab.locator("h1")).to_have_text("Sound")
        expect(tab.locator("body")).to_have_css("background-color", "rgb(23, 27, 33)")
        expect(tab.locator("main .katex")).to_have_count(3)


def test_outputs_are_reused_until_the_code_changes(problems, server, save_notebook, tmp_path, capsys):
    project = shutil.copytree(server[0], tmp_path / "project")
    for name in ("faulty", "widget"):
        (project / f"nbs/{name}.ipynb").unlink()
    save_notebook(project / "nbs/part/sound.ipynb", *SOUND, "md:New words.")
    save_notebook(project / "nbs/index.ipynb", "md:# Home", "print(111 * 111)")

    build(project, ["changed"])

    assert [line.split()[-1] for line in capsys.readouterr().out.splitlines() if line.startswith("ok")] == [
        "index"
    ]
    assert "12321" in (project / "_docs/index.html").read_text()
    sound = (project / "_docs/part/sound.html").read_text()
    assert "New words." in sound and "A rising line." in sound
