"""Print the tables of the book's page on speed. Name `peers`, `scale` or `answers` for that part alone."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the definitions in plain NumPy

print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for part in sys.argv[1:] or ["peers", "scale", "answers"]:
    import_module(part).main()
