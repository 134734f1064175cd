import pandas as pd
import pytest

from multindep_nb.core.convert import to_columns
from multindep_nb.core.errors import InputError
from multindep_nb.files.columns import find_columns, select_blocks
from multindep_nb.files.tables import read_table

NAMES = pd.DataFrame(columns=["N", "n", "Größe", "body mass", "C18:1", "fat, total", "w (7)", "w (8)", "pH"])
TABLE = read_table(b"Trial\n\ng,a,b,c,d,e\nu,1,2,3,4,\n,2,3,oops,NA,\nv,4,1,5,6,\n")


@pytest.mark.parametrize(
    "wanted, expected",
    [
        ("n,N", ["n", "N"]),
        (" GRO\u0308SSE , Body  Mass,", ["Größe", "body mass"]),
        ("n : body mass", ["n", "Größe", "body mass"]),
        ("größe:N", ["Größe", "n", "N"]),
        ("c18:1,ph", ["C18:1", "pH"]),
        ("fat, total", ["fat, total"]),
        ('ph, "fat, total"', ["pH", "fat, total"]),
        (["fat, total", "N:n"], ["fat, total", "N", "n"]),
    ],
)
def test_names_and_ranges(wanted, expected):
    assert find_columns(NAMES, wanted) == expected


@pytest.mark.parametrize(
    "wanted, message",
    [
        ("bodymas", "did you mean 'body mass'"),
        ("N:bodymas", "no column 'bodymas'"),
        ("w", r"did you mean 'w \(7\)' or 'w \(8\)'"),
        ("zzzz", "the columns are 'N', 'n'"),
    ],
)
def test_a_wrong_name_suggests_the_nearest(wanted, message):
    with pytest.raises(InputError, match=message):
        find_columns(NAMES, wanted)


def test_a_name_that_fits_two_columns_selects_neither():
    with pytest.raises(InputError, match="'Ab' or 'AB'"):
        find_columns(pd.DataFrame(columns=["Ab", "AB"]), "ab")


@pytest.mark.parametrize(
    "blocks, groups, message",
    [
        ({"x": "a:b", "y": "B"}, None, "'b' is in both x and y"),
        ({"x": "a,A"}, None, "'a' is twice in x"),
        ({"x": "a,b"}, "a", "'a' is in both the groups and x"),
        ({"x": "a", "y": ""}, None, "at least one column for y"),
        ({"x": "a,c"}, None, "row 5, column 'c': 'oops' is not a number"),
        ({"x": "a,d"}, None, "row 5, column 'd': a value is missing.*nan_policy='omit'"),
        ({"x": "a"}, "g", "row 5, column 'g': a value is missing"),
        ({"x": "e"}, None, "'e' has no values"),
    ],
)
def test_refusals(blocks, groups, message):
    with pytest.raises(InputError, match=message):
        select_blocks(TABLE, blocks, groups=groups)


def test_unused_columns_do_no_harm_and_gaps_are_left_to_the_test():
    (x, y), groups = select_blocks(TABLE, {"x": "b,a", "y": ["d"]}, groups="G", nan_policy="omit")
    assert x.to_dict("list") == {"b": [2, 3, 1], "a": [1, 2, 4]}
    assert y["d"].isna().tolist() == groups.isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    "cells, advice",
    [
        (["0.5", "<0.01", "0.2"], "just below every measured value"),
        (["0.5", "> 100", "0.2"], "just above every measured value"),
        (["36%", "40%", "12.5%"], "remove '%' from its cells$"),
        (["$5", "$7", "$2"], r"remove '\$'"),
        (["5", "12 kg", "2"], "one unit and remove 'kg'"),
        (["<18", "18-65", "<18"], "is not a number; if the column names groups|'<18'; if it names groups"),
    ],
)
def test_a_bound_or_a_unit_gets_its_own_advice_from_a_file_and_in_python(cells, advice):
    table = read_table("\n".join(["g,a", *(f"u,{cell}" for cell in cells)]).encode())
    with pytest.raises(InputError, match=advice):
        select_blocks(table, {"x": "a"})
    with pytest.raises(InputError, match=advice):
        to_columns(table["a"], "x")
