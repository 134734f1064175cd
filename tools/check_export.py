"""Check that the package is exactly what the notebooks export, and that they carry no outputs."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.notebooks import code_cells, find, read

PACKAGE = "multindep_nb"


def _modules(project: Path) -> dict[Path, bytes]:
    paths = (path for path in (project / PACKAGE).rglob("*.py") if ".ipynb_checkpoints" not in path.parts)
    return {path.relative_to(project): path.read_bytes() for path in paths}


def export_problems(project: Path) -> list[str]:
    """Export into an empty package elsewhere, so that a module with no notebook shows up too."""
    with TemporaryDirectory() as folder:
        shutil.copytree(project / "nbs", Path(folder, "nbs"))
        for file in ("pyproject.toml", "settings.ini"):
            shutil.copy(project / file, folder)
        subprocess.run([Path(sys.executable).with_name("nbdev-export")], cwd=folder, check=True)
        exported = _modules(Path(folder))
    present = _modules(project)
    stale = [f"{path}: no notebook exports it; delete it" for path in present if path not in exported]
    changed = [path for path, text in exported.items() if present.get(path) != text]
    return sorted(
        stale + [f"{path}: is not what the notebooks export; run `make export`" for path in changed]
    )


def output_problems(root: Path) -> list[str]:
    return [
        f"{root / name}.ipynb: has outputs; run `make export`"
        for name in find(root)
        if any(cell.outputs or cell.execution_count for cell in code_cells(read(root, name)))
    ]
