"""Models on distances beside vegan's adonis2, and models of long tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from timing import duration, in_r, in_turns, measure, print_table, python

import multindep_nb as mi

ADONIS = """
adonis2(x ~ factor(V1) + V2, as.data.frame(y), method = 'bray', by = 'margin', permutations = 999)$R2[1:2]
"""
# A process inherits its parent's peak, so the model runs as the child of a small one.
PEAK_MEMORY = """
import resource, subprocess, sys
code = "import models; models.long_model(*models.long_table({n}), {clusters!r})"
subprocess.run([sys.executable, "-c", code], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def survey(n: int) -> tuple[np.ndarray, pd.DataFrame]:
    """Counts of 50 species, at sites with one of three uses and a depth."""
    rng = np.random.default_rng(0)
    sites = pd.DataFrame({"use": rng.integers(3, size=n), "depth": rng.normal(size=n)})
    return rng.negative_binomial(2, 0.4, (n, 50)), sites


def shares(counts: np.ndarray, sites: pd.DataFrame) -> np.ndarray:
    options = {"metric": "braycurtis", "method": "permutation", "n_resamples": 999}
    return mi.model_test(counts, "C(use) + depth", sites, **options).table["r2"].to_numpy()


def beside_adonis() -> Iterator[list[str]]:
    shares(*survey(30))  # compile
    for n in (200, 1000):
        counts, sites = survey(n)
        (seconds, r2), other = in_turns(
            partial(measure, partial(shares, counts, sites)),
            partial(in_r, "vegan", ADONIS, counts, sites.to_numpy()),
        )
        if other is None:
            yield [f"{n:,}", duration(seconds), "not installed", ""]
            continue
        np.testing.assert_allclose(r2, other[1], rtol=1e-8)
        yield [f"{n:,}", duration(seconds), duration(other[0]), f"{other[0] / seconds:,.0f}x"]


def long_table(n: int) -> tuple[np.ndarray, pd.DataFrame]:
    """Four responses, for subjects in two arms who each attend four visits."""
    rng, subject = np.random.default_rng(0), np.arange(n) // 4
    data = pd.DataFrame({"subject": subject, "arm": subject % 2, "visit": np.arange(n) % 4})
    return rng.standard_t(5, (n, 4)), data


def long_model(x: np.ndarray, data: pd.DataFrame, clusters: str | None) -> object:
    return mi.model_test(x, "C(arm) * C(visit)", data, clusters=clusters)


def long_tables() -> Iterator[list[str]]:
    for clusters in (None, "subject"):
        for n in (100_000, 400_000):
            seconds = measure(partial(long_model, *long_table(n), clusters))[0]
            peak = int(python(PEAK_MEMORY.format(n=n, clusters=clusters)))
            yield ["of 4 rows" if clusters else "none", f"{n:,}", duration(seconds), f"{peak / 1e6:.0f} MB"]


def main() -> None:
    print_table(
        ["Two terms, Bray-Curtis, 999 permutations: n", "Ours", "`adonis2`", "Ratio"], beside_adonis()
    )
    print_table(["Arm by visit, 4 columns: clusters", "n", "Time", "Peak memory of a process"], long_tables())
