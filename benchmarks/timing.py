"""The data, the stopwatch and the tables that the benchmarks share."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import multindep_nb as mi


def sample(n: int, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Two independent t5 blocks, each sheared so that there is a shape to find."""
    rng = np.random.default_rng(0)
    x, y = (mi.StudentT(5).sample(n, k, rng=rng) @ (np.eye(k) + 0.5 * np.tri(k)) for _ in range(2))
    return x, y


def measure(call: Callable[[], Any]) -> tuple[float, Any]:
    """The median seconds of a call, by the rule of peers.R, and its value."""
    seconds: list[float] = []
    while sum(seconds) < 3:
        start = time.perf_counter()
        value = call()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds[1:] or seconds)), value


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
