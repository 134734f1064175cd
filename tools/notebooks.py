"""Find the notebooks, read them, and read the `#|` lines of their cells."""

import re
from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode

DIRECTIVE = re.compile(r"^#\| *([\w-]+):? *(.*)\n?", re.MULTILINE)
IMPORTS = re.compile(r"(\s*(import .*|from \S+ import (\([^)]*\)|[^(\n]+))$)+\s*", re.MULTILINE)


def find(root: Path, wanted: Sequence[str] = ()) -> list[str]:
    """The notebooks under `root`, named like `null/laws`: all, or the `wanted` notebooks and folders."""
    paths = (path.relative_to(root) for path in root.rglob("*.ipynb"))
    names = sorted(
        path.with_suffix("").as_posix() for path in paths if ".ipynb_checkpoints" not in path.parts
    )
    chosen = []
    for word in wanted:
        stem = word.removeprefix(f"{root.name}/").removesuffix(".ipynb").rstrip("/")
        matches = [name for name in names if name == stem or name.startswith(f"{stem}/")]
        if not matches:
            raise SystemExit(f"{root} has no notebook or folder called {word}")
        chosen += matches
    return list(dict.fromkeys(chosen)) if wanted else names


def read(root: Path, name: str) -> NotebookNode:
    notebook: NotebookNode = nbformat.read(root / f"{name}.ipynb", as_version=4)
    return notebook


def write(notebook: NotebookNode, root: Path, name: str) -> None:
    path = root / f"{name}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def directives(cell: NotebookNode) -> dict[str, str]:
    """A cell's directives: `#| echo: false` gives {"echo": "false"}, and `#| hide` gives {"hide": ""}."""
    return dict(DIRECTIVE.findall(cell.source))


def code(cell: NotebookNode) -> str:
    """A cell's source without its directives."""
    return DIRECTIVE.sub("", cell.source).strip("\n")


def only_imports(cell: NotebookNode) -> bool:
    return bool(IMPORTS.fullmatch(cell.source))
