import shutil
import subprocess
import sys
from pathlib import Path

from nbformat.v4 import new_code_cell, new_notebook, new_output

from tools.check_export import export_problems, output_problems
from tools.notebooks import write


def test_edited_missing_and_orphaned_modules_are_found(tmp_path, save_notebook, pytestconfig):
    for file in ("pyproject.toml", "settings.ini"):
        shutil.copy(pytestconfig.rootpath / file, tmp_path)
    for name in ("edited", "missing", "orphaned", "sound"):
        save_notebook(tmp_path / f"nbs/{name}.ipynb", f"#| default_exp {name}", "#| export\na = 1")
    subprocess.run([Path(sys.executable).with_name("nbdev-export")], cwd=tmp_path, check=True)
    edited = tmp_path / "multindep_nb/edited.py"
    edited.write_text(edited.read_text().replace("a = 1", "a = 2"))
    (tmp_path / "multindep_nb/missing.py").unlink()
    (tmp_path / "nbs/orphaned.ipynb").unlink()

    assert export_problems(tmp_path) == [
        "multindep_nb/edited.py: is not what the notebooks export; run `make export`",
        "multindep_nb/missing.py: is not what the notebooks export; run `make export`",
        "multindep_nb/orphaned.py: no notebook exports it; delete it",
    ]


def test_saved_outputs_are_found(tmp_path):
    write(new_notebook(cells=[new_code_cell("print(1)")]), tmp_path, "clean")
    write(new_notebook(cells=[new_code_cell("print(1)", outputs=[new_output("stream")])]), tmp_path, "run")
    assert output_problems(tmp_path) == [f"{tmp_path}/run.ipynb: has outputs; run `make export`"]
