"""Every entry of the papers' tables of efficiencies and constants."""

import numpy as np
import pytest

from multindep_nb.book.published import TABLES, association_powers, compare, printed_closed_form
from multindep_nb.efficiency.are import are
from multindep_nb.efficiency.distributions import Normal, StudentT
from multindep_nb.efficiency.simulation import simulate_power


def test_no_entry_is_missing():
    assert {name: len(table.entries) for name, table in TABLES.items()} == {
        "spearman_t": 45,
        "spearman_contaminated": 30,
        "rank_constant": 25,
        "wilcoxon_t": 30,
        "wilcoxon_contaminated": 30,
        "van_der_waerden_t": 15,
        "van_der_waerden_contaminated": 10,
        "location_t": 24,
        "kendall_contaminated": 9,
    }


@pytest.mark.parametrize(
    "name", ["spearman_t", "spearman_contaminated", "wilcoxon_t", "kendall_contaminated"]
)
def test_tables_that_reproduce_to_the_printed_digit(name):
    assert compare(name)["difference"].abs().max() <= 0.5 * 10 ** -TABLES[name].decimals


# test_constants.py checks the computed side of these two against independent integrals.
@pytest.mark.parametrize(("name", "gap"), [("rank_constant", 0.0001), ("van_der_waerden_t", 0.0025)])
def test_tables_that_reproduce_but_for_the_last_digit(name, gap):
    assert compare(name)["difference"].abs().max() <= gap


def test_location_table_with_its_two_errata():
    corrected = {("signed_rank", StudentT(3), 4): 2.002, ("signed_rank", StudentT(3), 10): 2.044}
    for entry in TABLES["location_t"].entries:
        if entry[:3] in corrected:
            assert entry.compute() == pytest.approx(corrected[entry[:3]], abs=0.0005)
        else:
            assert entry.compute() == pytest.approx(entry.printed, abs=0.01)


@pytest.mark.parametrize("name", ["wilcoxon_contaminated", "van_der_waerden_contaminated"])
def test_printed_contaminated_values_rank_within_each_component(name):
    for entry in TABLES[name].entries:
        factor = printed_closed_form(entry.dist.eps, entry.dist.scale)
        assert are(entry.quantity, Normal(), entry.p, entry.q) * factor == pytest.approx(
            entry.printed, abs=0.002
        )


def test_the_association_tests_have_the_printed_powers():
    target = np.eye(5)
    target[:2, 2:] = target[2:, :2] = 0.2

    def sampler(n, effect, rng):  # with the transposed factor, which the chapter explains
        return tuple(np.hsplit(rng.standard_normal((n, 5)) @ np.linalg.cholesky(target), [2]))

    printed = association_powers().query("dist == 'normal' and n == 50 and effect == 0.2")
    options = {"alpha": 0.01, "n_replications": 400, "rng": 1, "progress": False}
    table = printed.merge(simulate_power(printed["test"], sampler=sampler, n=50, effect=0.2, **options))
    assert len(table) == 6 and (abs(table["power"] - table["printed"]) < 3 * table["std_error"]).all()
