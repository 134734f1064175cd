"""Names and levels, as a figure shows them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multindep_nb.core.labels import Labels
from multindep_nb.report.lettering import distinct, fitted, in_order, inches

LINEAGE = "k__Bacteria;p__Firmicutes;c__Clostridia;o__Clostridiales;f__"


@pytest.mark.parametrize(
    ("levels", "order"),
    [
        ("0.1,0,0.9,44,6", "0,0.1,0.9,6,44"),
        ("1,0", "0,1"),
        ("1,-4,1e-05,-1", "-4,-1,1e-05,1"),
        ("week 10,week 2,week 4", "week 2,week 4,week 10"),
        ("site-2,site-10,site-1", "site-1,site-2,site-10"),
        ("4000BC,3300BC,200BC", "4000BC,3300BC,200BC"),
        ("5 days,2 weeks,1 year,3 years", "5 days,2 weeks,1 year,3 years"),
        ("low,middle,high", "low,middle,high"),
    ],
)
def test_levels_are_put_in_order_and_keep_their_rows(levels, order):
    names = tuple(levels.split(","))
    found = in_order(Labels(np.arange(len(names)), names))
    assert ",".join(found.names) == order
    assert tuple(found.names[code] for code in found.codes) == names


def test_long_names_keep_the_words_that_tell_them_apart():
    ends = ["Lachnospiraceae;g__Blautia", "Lachnospiraceae;g__Dorea", "Ruminococcaceae;g__Oscillospira"]
    short = distinct([LINEAGE + end for end in ends])
    for name, word in zip(short, ["Blautia", "Dorea", "Ruminococc"], strict=True):
        assert word in name and len(name) <= 44


@settings(max_examples=50)
@given(st.lists(st.tuples(*[st.text("ab _", max_size=3)] * 3), min_size=2, max_size=5))
def test_no_two_names_look_alike(parts):
    assert len(set(distinct([LINEAGE.join(part) for part in parts]))) == len(parts)


@settings(max_examples=25)
@given(st.text("Wi _-.", max_size=60))
def test_fitted_text_fits_and_loses_no_letter(text):
    lines = fitted(text, 0.8)
    assert inches(lines) <= 0.8 and "".join(lines.split()) == "".join(text.split())
