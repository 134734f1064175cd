"""The data sets and the lists of functions that many tests share."""

from functools import partial

import numpy as np
import plain_design
import pytest
from scipy import stats

import multindep_nb as mi
from multindep_nb.independence.compare import INDEPENDENCE_TESTS
from multindep_nb.location.compare import ONE_SAMPLE_TESTS, SEVERAL_SAMPLE_TESTS


def _blocks(frame, x, y):
    return frame[x.split()], frame[y.split()]


BLOCKS = {
    "aerobic": _blocks(mi.datasets.aerobic(), "VC FEV VO2", "TC TG HDL"),
    "frets": _blocks(mi.datasets.frets(), "l1 b1", "l2 b2"),
    "heptathlon": _blocks(
        mi.datasets.heptathlon(), "hurdles run200m run800m", "highjump shot longjump javelin"
    ),
}

INDEPENDENCE = INDEPENDENCE_TESTS | {
    "spearman_duembgen": partial(mi.spearman_test, shape="duembgen"),
    "kendall_rank": partial(mi.kendall_test, shape="rank"),
    "puri_sen_sign": partial(mi.puri_sen_test, score="sign"),
    "puri_sen_normal": partial(mi.puri_sen_test, score="normal"),
    "interdirection_oja": partial(mi.interdirection_test, kind="quadrant", center="oja"),
}
MARGINAL = [key for key in INDEPENDENCE if key.startswith("puri_sen") or key[-3:] in ("_rv", "_sl", "_cn")]
AFFINE = [key for key in INDEPENDENCE if key not in MARGINAL]
ONE_SAMPLE = ONE_SAMPLE_TESTS | {"signed_rank_refitted": partial(mi.signed_rank_test, shape="rank")}
SEVERAL_SAMPLES = SEVERAL_SAMPLE_TESTS | {"manova_total": partial(mi.manova_test, covariance="total")}
NORMAL_THEORY = ["wilks", "pillai", "hotelling", "manova", "manova_total"]
_ESTIMATORS = """spatial_signs spatial_ranks spatial_median oja_median hodges_lehmann hettmansperger_randles
tyler_shape duembgen_shape rank_shape kendall_matrix spearman_matrix"""
ESTIMATORS = {name: getattr(mi, name) for name in _ESTIMATORS.split()}


def heavy(seed, n, k, df=3):
    """Rows of a multivariate t distribution."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, k)) / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def related(seed, n, p, q):
    x = heavy([seed, 0], n, p)
    return x, heavy([seed, 1], n, q) + 0.4 * x[:, [0]]


def covariates(n, k):
    """Covariates with no wild value."""
    return np.random.default_rng(n).uniform(-1, 1, (n, k))


def mixing_matrix(seed, k):
    """An invertible matrix with condition number up to a thousand."""
    rng = np.random.default_rng(seed)
    left, _, right = np.linalg.svd(rng.normal(size=(k, k)))
    return left * 10 ** rng.uniform(-1.5, 1.5, k) @ right


def _with_y(test):
    return lambda x, **options: test(x, heavy(99, len(x), 2), **options)


def _with_groups(test):
    return lambda x, **options: test(x, np.arange(len(x)) % 3, **options)


# Every test as a function of one block.
ON_ONE_BLOCK = (
    {key: _with_y(test) for key, test in INDEPENDENCE.items()}
    | ONE_SAMPLE
    | {key: _with_groups(test) for key, test in SEVERAL_SAMPLES.items()}
)


FITTED = 3e-3  # the package stops a robust fit when its weights change by a thousandth


def assert_same_law(result, statistics):
    """Compare an exact test with the statistic of every rearrangement, the observed one first."""
    assert result.statistic == pytest.approx(statistics[0], rel=FITTED)
    assert np.sort(result.null_distribution) == pytest.approx(np.sort(statistics), rel=FITTED, abs=FITTED)
    assert result.pvalue == pytest.approx(plain_design.pvalue(statistics), abs=FITTED)


FEWEST_SAMPLES = 200  # with these, a size of 18% is noticed 99 times in 100, and a size of 0 always
FALSE_ALARM = 0.0005  # on each side, so that a change of seeds seldom fails any of a hundred checks


def is_share(events, chance):
    """Whether the events are neither too many nor too few for independent trials with this chance."""
    assert len(events) >= FEWEST_SAMPLES, f"{len(events)} samples are too few; draw {FEWEST_SAMPLES} or more"
    fewest, most = stats.binom.interval(1 - 2 * FALSE_ALARM, len(events), chance)
    return fewest <= np.count_nonzero(events) <= most


def holds_level(pvalues, alpha=0.05):
    """Whether these p-values of true hypotheses reject neither too often nor too seldom."""
    pvalues = np.asarray(pvalues)
    return ((pvalues >= 0) & (pvalues <= 1)).all() and is_share(pvalues <= alpha, alpha)
