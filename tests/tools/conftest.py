import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


@pytest.fixture(scope="session")
def save_notebook():
    """Write a notebook from its cells' text. A cell that starts with "md:" is Markdown."""

    def save(path, *texts):
        cells = [
            new_markdown_cell(text[3:]) if text.startswith("md:") else new_code_cell(text) for text in texts
        ]
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(new_notebook(cells=cells), path)

    return save
