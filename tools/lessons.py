"""Turn a chapter's notebook into its lesson: what the book runs and shows, and what a reader downloads.

A chapter both teaches and defines a module. Its lesson imports those definitions from the installed package,
and keeps the source of its `#| exports` cells as folded notes.
"""

import ast
import copy
import re
from collections.abc import Iterator
from itertools import groupby

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from tools.notebooks import code, code_cells, directives, only_imports
from tools.run import solutions

EXPORTS = {"default_exp", "export", "exporti", "exports"}
DOCSTRING_SECTIONS = re.compile(r'\n\n +\w[\w ]*\n +-{3,}\n.*?(\n +""")', re.DOTALL)


def _defined(source: str) -> Iterator[str]:
    """The names that a cell defines."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = (name for target in targets for name in ast.walk(target) if isinstance(name, ast.Name))
            yield from (name.id for name in names if isinstance(name.ctx, ast.Store))


def _used(source: str) -> set[str]:
    """The names that a cell reads, outside its shell commands and magics."""
    nodes = ast.walk(ast.parse(re.sub(r"^( *)[!%].*", r"\1pass", source, flags=re.MULTILINE)))
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}


def _imports(source: str, module: str, words: set[str]) -> Iterator[str]:
    """Statements that give a lesson those of the module's names that are among its `words`."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            node.names = [name for name in node.names if (name.asname or name.name).split(".")[0] in words]
            if node.names:
                yield ast.unparse(node)
    if names := sorted(words.intersection(_defined(source))):
        yield f"from multindep_nb.{module} import {', '.join(names)}"


def listing(cell: NotebookNode) -> str:
    """An exported cell as a page shows it. The reference has the docstrings' sections, so they are cut."""
    return DOCSTRING_SECTIONS.sub(r"\1", code(cell))


def _folded(cells: list[NotebookNode]) -> NotebookNode:
    source = "\n\n\n".join(map(listing, cells))
    defined = list(dict.fromkeys(_defined(source)))
    names = [name for name in defined if not name.startswith("_") and not name.isupper()] or defined
    title = ", ".join(f"<code>{name}</code>" for name in names)
    text = f"<summary>The package's source: {title}</summary>\n\n````python\n{source}\n````"
    folded: NotebookNode = new_markdown_cell(f'<details class="source">{text}\n\n</details>', id=cells[0].id)
    return folded


def lesson(notebook: NotebookNode) -> NotebookNode:
    """The chapter without its module, and with its imports gathered before the first code that needs them."""
    exported = [cell for cell in code_cells(notebook) if EXPORTS & directives(cell).keys()]
    kept = [cell for cell in notebook.cells if cell not in exported or "exports" in directives(cell)]
    cells: list[NotebookNode] = []
    for is_source, run in groupby(kept, lambda cell: cell in exported):
        together = list(run)
        cells += [_folded(together)] if is_source else together
    setup = []
    while (first := next((c for c in cells if c.cell_type == "code"), None)) and only_imports(first):
        setup.append(code(first))
        cells.remove(first)
    if exported:
        blocks = [c.source for c in cells if c.cell_type == "code"]
        blocks += [b for c in notebook.cells if c.cell_type == "markdown" for b in solutions(c.source)]
        words = {name for block in blocks for name in _used(block)}
        source = "\n".join(cell.source for cell in exported)
        setup += _imports(source, directives(exported[0]).get("default_exp", ""), words)
    if setup:
        cells.insert(
            cells.index(first) if first else len(cells), new_code_cell("\n".join(setup), id="imports")
        )
    return NotebookNode({**notebook, "cells": cells})


def handout(notebook: NotebookNode) -> NotebookNode:
    """A lesson to download: no outputs or directives, and the code that the page hides is collapsed."""
    notebook = copy.deepcopy(notebook)
    for cell in code_cells(notebook):
        options = directives(cell)
        if "hide" in options or options.get("echo") == "false":
            cell.metadata["jupyter"] = {"source_hidden": True}
        cell.update(source=code(cell), outputs=[], execution_count=None)
    return notebook
