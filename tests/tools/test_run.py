import pytest

from tools import run
from tools.notebooks import find


def folded(code):
    return f"<details><summary>Solution</summary>\n\n```python\n{code}\n```\n\n</details>"


def test_only_folded_python_blocks_are_solutions():
    in_a_list = "1. Try it.\n\n" + "\n".join(f"   {line}" for line in folded("if a:\n    b").splitlines())
    shell = folded("ls").replace("python", "sh")
    text = "\n\n".join(["```python\nbefore\n```", folded("first"), in_a_list, shell, "```python\nafter\n```"])
    assert run.solutions(text) == ["first\n", "if a:\n    b\n"]


def test_notebooks_are_found_by_name_path_or_folder(tmp_path, save_notebook):
    root = tmp_path / "nbs"
    for name in ["a", "ab", "part/b", "part/c", "part/.ipynb_checkpoints/c"]:
        save_notebook(root / f"{name}.ipynb")
    assert find(root) == ["a", "ab", "part/b", "part/c"]
    assert find(root, ["part/", "nbs/a.ipynb", "part/b"]) == ["part/b", "part/c", "a"]
    with pytest.raises(SystemExit, match="no notebook or folder called par"):
        find(root, ["par"])


def test_failures_are_reported_and_reach_no_other_notebook(tmp_path, save_notebook, capsys):
    fresh = "import math, os; assert not hasattr(math, 'mark') and not os.path.exists('mark')"
    mark = "math.mark = open('mark', 'w')"
    save_notebook(tmp_path / "crash.ipynb", fresh, mark, "os._exit(1)")
    save_notebook(tmp_path / "mistake.ipynb", fresh, mark, "md:" + folded("assert 2 + 2 == 5"))
    in_order = ["a = 1", "md:" + folded("b = a + 1"), "assert b == 2", "#| eval: false\n1 / 0"]
    no_worker = "import multiprocessing; assert multiprocessing.parent_process() is None"
    save_notebook(tmp_path / "sound.ipynb", fresh, mark, no_worker, *in_order)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    assert run.test(tmp_path, []) == 1

    crash, mistake = capsys.readouterr().out.split("\n===== ")[1:]
    assert crash.startswith("crash") and "The kernel died" in crash
    assert mistake.startswith("mistake") and "assert 2 + 2 == 5" in mistake
    assert mistake.endswith("notebooks: 1 passed, 2 failed\n")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
