"""Turn a notebook that has been run into the page that a reader should see."""

import html
import re

import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook, new_output, new_raw_cell

from tools.lessons import listing
from tools.notebooks import code, code_cells, directives, only_imports

HEADING = re.compile(r"\s*# (.+)\n+((?:>.*\n?)*)")
HIDDEN = {"default_exp", "export", "exporti", "hide"}
PLOT_REPR = re.compile(r"(array\()?\[*(<(Axes|matplotlib\.|Figure)|Text\()")
PROGRESS_BAR = re.compile(r"\[00:00.*\?")  # in a notebook, tqdm draws its widget despite TQDM_DISABLE
WIDGET = "application/vnd.jupyter.widget-view+json"
RUN_IT_LIVE = (
    '<p class="run-it-live">This is a still picture of an explorer. To move its controls, download this '
    "notebook and run it in Jupyter, or run <code>make explore</code> in a clone of the project.</p>"
)
NO_SCRIPT = (
    '<noscript><p class="run-it-live">With JavaScript, this picture has controls that move it.</p></noscript>'
)


class PageError(Exception):
    """The notebook cannot be shown as a page."""


def _html(text: str) -> NotebookNode:
    output: NotebookNode = new_output("display_data", {"text/html": text})
    return output


def _explorer(output: NotebookNode) -> str:
    return str(output.get("metadata", {}).get("image/png", {}).get("explorer", ""))


def explorers_in(notebook: NotebookNode) -> set[str]:
    """The names of the live explorers among a notebook's outputs."""
    return {_explorer(output) for cell in code_cells(notebook) for output in cell.outputs} - {""}


def _picture(output: NotebookNode, alt: str) -> str:
    width = output.metadata.get("image/png", {}).get("width")  # half the pixels, for sharp screens
    size = f' width="{width}"' if width else ""
    source = f"data:image/png;base64,{output.data['image/png'].strip()}"
    return f'<img class="plot" alt="{html.escape(alt)}"{size} src="{source}">'


def _outputs(output: NotebookNode, alt: str) -> list[NotebookNode]:
    data = output.get("data", {})
    if output.get("name") == "stdout" and "  " not in output.text:  # sentences may wrap, but columns may not
        return [_html(f'<pre class="sentences">{html.escape(output.text.rstrip())}</pre>')]
    if name := _explorer(output):  # explorer.js puts the live one in place of its picture
        return [
            _html(f'<div class="explorer" data-explorer="{name}">{_picture(output, alt)}{NO_SCRIPT}</div>')
        ]
    if "image/png" in data:
        return [_html(_picture(output, alt) + (RUN_IT_LIVE if WIDGET in data else ""))]
    if WIDGET in data and PROGRESS_BAR.search(data.get("text/plain", "")):
        return []
    if WIDGET in data:
        raise PageError(f"a widget has no image/png to stand in for it: {data.get('text/plain', '')[:60]}")
    if "text/html" in data:  # Jupyter typesets $...$ in a table
        return [
            _html(re.sub(r"\$([^$<>\n]+)\$", r'<span class="math inline">\\(\1\\)</span>', data["text/html"]))
        ]
    return [] if PLOT_REPR.match(data.get("text/plain", "")) else [output]


def _cells(cell: NotebookNode) -> list[NotebookNode]:
    options = directives(cell)
    if "hide" in options or (cell.cell_type == "code" and HIDDEN & options.keys()):
        return []
    if cell.cell_type != "code":
        return [cell]
    prose = [output.get("data", {}).get("text/markdown") for output in cell.outputs]
    if options.get("echo") == "false" and all(prose):  # computed text, whose headings belong in the contents
        return [new_markdown_cell(text) for text in prose]
    alt = options.pop("fig-alt", "")
    source = listing(cell) if "exports" in options else code(cell)
    if only_imports(cell):
        options = {"code-fold": "true", "code-summary": "Imports", **options}
    # nbdev's bare directives are not YAML, and would make the renderer drop the options beside them.
    header = "".join(f"#| {key}: {value}\n" for key, value in options.items() if value and key != "exports")
    outputs = [shown for output in cell.outputs for shown in _outputs(output, alt)]
    return [NotebookNode({**cell, "source": header + source, "outputs": outputs})]


def page(notebook: NotebookNode) -> NotebookNode:
    """The notebook with front matter for its heading, without hidden cells, and with pictures for widgets."""
    first, *rest = notebook.cells
    heading = HEADING.match(first.source + "\n")
    if first.cell_type != "markdown" or not heading:
        raise PageError("the first cell must be Markdown that starts with `# Title`")
    summary = " ".join(line.lstrip("> ") for line in heading[2].splitlines())
    front = yaml.safe_dump({"title": heading[1], "description": summary})
    cells = [new_raw_cell(f"---\n{front}---"), new_markdown_cell(first.source[heading.end() :])]
    cells += [shown for cell in rest for shown in _cells(cell)]
    result: NotebookNode = new_notebook(cells=cells, metadata=notebook.metadata)
    return result
