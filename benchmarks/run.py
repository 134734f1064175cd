"""Print the tables of the book's page on speed. Name `peers` or `scale` to print only that part."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the definitions in plain NumPy

print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for part in sys.argv[1:] or ["peers", "scale"]:
    import_module(part).main()
