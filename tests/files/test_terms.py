"""A typed formula may hold column names, operators and C(), and formulaic must find nothing in it to run."""

from contextlib import suppress

import pandas as pd
import pytest
from formulaic import Formula
from formulaic.parser.algos.tokenize import tokenize
from hypothesis import given, settings
from hypothesis import strategies as st

import multindep_nb as mi
from multindep_nb.files.terms import read_terms, select_terms

NAMES = [
    "a",
    "b",
    "C",
    "in",
    "1",
    "2020",
    ".",
    "a.b",
    "a b",
    "w(kg)",
    "it's",
    "a`b",
    "c\\",
    "a:b",
    "{x}",
    "%",
]
TABLE = pd.DataFrame({name: [1.0, 2.0, 4.0] for name in NAMES})
PIECES = [*NAMES, *"()[]{}`'\"\\%+-*:/^~|,. 02", "**", "%in%", "C(", "C(a)", "abs(a)", "I(", "\n"]
SEEDED = settings(max_examples=400, derandomize=True, deadline=None, database=None)
FORMULAS = st.lists(
    st.sampled_from(PIECES)
    | st.builds(
        str.format, st.sampled_from(["`{}`", '"{}"', "C({})", "C(`{}`)", "{{{}}}"]), st.sampled_from(PIECES)
    )
    | st.just(" + "),
    min_size=1,
    max_size=5,
).map("".join)


@SEEDED
@given(FORMULAS | st.text(max_size=12))
def test_whatever_is_let_through_has_only_names_to_look_up(text):
    with suppress(mi.InputError):
        terms = read_terms(text, TABLE)
        tokens = list(tokenize(terms.formula))
        assert not any(token.kind.value == "python" for token in tokens)
        assert {token.token for token in tokens if token.kind.value == "name"} == set(terms.variables)
        assert {token.token for token in tokens if token.kind.value == "value"} <= set("01234")


@SEEDED
@given(
    st.text(st.sampled_from("ab1. ()[]{}`'\\\\%+~|:é_"), min_size=1, max_size=6).filter(
        lambda name: name == name.strip()
    )
)
def test_any_name_can_be_a_term(name):
    if name.endswith("\\"):  # it would escape the closing quote
        return
    table = pd.DataFrame({name: [1.0, 2.0, 4.0], "z": [0, 1, 1]})
    terms = read_terms(f'"{name}" + C(z)', table)
    data = select_terms(table, terms, [], nan_policy="raise", notes=[])
    matrix = Formula(terms.formula).get_model_matrix(data, context={})
    assert matrix.to_numpy(float).tolist() == [[1, 1, 0], [1, 2, 1], [1, 4, 1]]


@pytest.mark.parametrize(
    "typed, meant",
    [
        ("~ A * b", "a + b + a:b"),
        ("a / b - 1", "a + a:b"),
        ("b %in% a", "a + a:b"),
        ("(a + b + 2020)^2 - a:b", "a + b + 2020 + a:2020 + b:2020"),
        ("'a b' + w(kg) + C(a.b) + C(`a b`) + C(w(kg))", "a b + w(kg) + C(a.b) + C(a b) + C(w(kg))"),
    ],
)
def test_the_operators_keep_their_meaning(typed, meant):
    terms = [
        ":".join(factor.expr for factor in term.factors) for term in Formula(read_terms(typed, TABLE).formula)
    ]
    assert [term for term in terms if term != "1"] == meant.split(" + ")


@pytest.mark.parametrize(
    "typed, message",
    [
        ("a + abs(b)", "'abs(b)' is neither a column nor C(column)"),
        ("{a + b}", "is neither a column"),
        ("C(abs(a))", "is neither a column"),
        ("C(a, contr.sum)", "is neither a column"),
        ("C(a)[0]", "is neither a column"),
        ("C(a).x", "no column '.x'"),
        ("b ~ a", "only the terms after the ~"),
        ("a + (1 | b)", "name the subject with clusters"),
        ("a + .", "name each column"),
        ("(a + b)**99", "from 1 to 4"),
        ("a + 'b", "not closed"),
        ("1", "name at least one column"),
        ("body mass", 'goes in quotes, as "body mass"'),
    ],
)
def test_anything_else_is_refused_with_its_cure(typed, message):
    with pytest.raises(mi.InputError) as caught:
        read_terms(typed, TABLE.assign(**{"body mass": 1}))
    assert message in str(caught.value)
