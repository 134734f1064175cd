"""The process from which every notebook's kernel is forked.

Starting Python and the scientific stack takes longer than most chapters do, so it is done once, here. The
package itself is left for each notebook to import.
"""

import multiprocessing
import os
from pathlib import Path

import matplotlib.pyplot  # noqa: F401
import numba
import pandas
import scipy.stats  # noqa: F401
from ipykernel.kernelapp import IPKernelApp

numba.njit(lambda: 0)()  # the first compilation loads the rest of numba
pandas.set_option("display.max_columns", 20)  # what pandas chooses when a notebook imports it


def serve(connection_file: Path, options: list[str]) -> None:
    """Be a Jupyter kernel that works in the folder of its connection file."""
    os.setpgrp()  # so that the kernel and its workers can be stopped together
    # Look like a kernel that Jupyter started: in a worker process the package keeps to one thread.
    multiprocessing.process._parent_process = None  # type: ignore[attr-defined]
    multiprocessing.set_start_method(None, force=True)
    folder = connection_file.parent
    os.chdir(folder)
    # numba caches the functions of cells here, and an old cached caller would hide an edit to its callee.
    os.environ["XDG_CACHE_HOME"] = os.environ["IPYTHONDIR"] = str(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # the kernel's greeting; what cells print is captured
    IPKernelApp.launch_instance(["-f", str(connection_file), "--log-level=ERROR", *options])
