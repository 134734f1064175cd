"""What the prose of the real book says about its own order."""

import os
import re
from pathlib import Path

import pytest

from tools.notebooks import find, read

PROJECT = Path(__file__).parents[2]
LINK = re.compile(r"\[([^\]]*)\]\(([^)#]*)#?([^)]*)\)")


@pytest.fixture(scope="module")
def prose():
    books = {name: read(PROJECT / "nbs", name) for name in find(PROJECT / "nbs")}
    return {
        name: "\n".join(c.source for c in nb.cells if c.cell_type == "markdown") for name, nb in books.items()
    }


def test_the_last_and_the_next_chapter_are_the_neighbours(prose):
    order = re.findall(r"(?:- |href: )([\w/]+)\.ipynb", (PROJECT / "_quarto.yml").read_text())
    checked = 0
    for place, name in enumerate(order):
        for words, target, _ in LINK.findall(prose[name]):
            if step := {"the last chapter": -1, "the next chapter": 1}.get(words.lower()):
                assert Path(os.path.normpath(Path(name).parent / target)) == Path(
                    f"{order[place + step]}.ipynb"
                ), name
                checked += 1
    assert checked
