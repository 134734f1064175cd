"""The header is found, or asked about with advice that works."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multindep_nb.core.errors import InputError, Option, message_of
from multindep_nb.files.tables import read_table


@pytest.mark.parametrize(
    "text, column",
    [
        (",site\ns1,north\ns2,south\ns3,north\ns4,south\n", ["north", "south", "north", "south"]),
        ('"","site"\n"1","north"\n"2","south"\n', ["north", "south"]),
        ("Title\n\n;site\n0;1,5\n1;2,5\n2;7\n", [1.5, 2.5, 7]),
        (",site\ns1,\ns2,2\ns3,5\ns4,3\n", [-1, 2, 5, 3]),
        (",,site\n,s1,4\n,s2,2\n,s3,5\n", [4, 2, 5]),
    ],
)
def test_one_column_beside_its_row_names(text, column):
    assert read_table(text.encode()).fillna(-1).to_dict("list") == {"site": column}


def test_a_title_over_the_second_column_is_no_header():
    assert list(read_table(b",Title\na,b\n1,2\n3,5\n")) == ["a", "b"]


@pytest.mark.parametrize("units", [",cm,kg,s", ",cm,,", ",-,-,-", "unit,,%,-"])
def test_a_row_of_units_is_named(units):
    with pytest.raises(InputError, match="rows 1 and 2 .*units.*skip_rows=2"):
        read_table(f"g,a,b,c\n{units}\nx,1,2,3\ny,4,1,7\nx,2,9,5\n".encode())


def test_a_run_of_carriage_returns():
    assert read_table(b"a,b" + b"\r" * 500_000 + b"1,2\r\r\n3,5")["b"].tolist() == [2, 5]


def outcomes(content, options=None, depth=0):
    """Every table that is reached by following advice. A refusal with no advice, or a circle, fails."""
    options = options or {}
    try:
        return [read_table(content, **options)]
    except InputError as error:
        advice = [part for part in message_of(error).parts if isinstance(part, Option)]
        assert advice and depth < 6, (options, error)
        assert all(part.value not in (None, options.get(part.name)) for part in advice), (options, error)
    return [
        table for part in advice for table in outcomes(content, options | {part.name: part.value}, depth + 1)
    ]


@pytest.mark.parametrize(
    "content, right",
    [
        (b"Q1,Q2\nHow happy,How tired\nid one,id two\n1,2\n3,5\n4,4\n", {"Q1": [1, 3, 4], "Q2": [2, 5, 4]}),
        (b'"x"\n"1" 1.5\n"2" 2.5\n"3" 7\n', {"x": [1.5, 2.5, 7]}),
        ("рост,вес\n1,2\n3,5\n".encode("cp1251"), {"рост": [1, 3], "вес": [2, 5]}),
    ],
)
def test_advice_leads_to_the_right_table(content, right):
    assert right in [table.to_dict("list") for table in outcomes(content)]


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    title=st.booleans(),
    heads=st.lists(
        st.sampled_from([["", "cm", "kg"], ["", "%", ""], ["Who", "How tall", "How old"]]), max_size=3
    ),
    values=st.sampled_from([["1", "4", "2", "9", "7", "3"], ["1,234", "980", "2,500", "12", "77", "3"]]),
    ragged=st.sets(st.integers(1, 5), max_size=2),
    end=st.sampled_from([[], [["Total", "5000", "70"]], [[], ["Updated", "2024", ""]], [[], ["Source: us"]]]),
    sep=st.sampled_from(";\t|"),
)
def test_every_suggested_option_works_when_followed(title, heads, values, ragged, end, sep):
    rows = [["Survey"]] * title + [["id", "a", "b"], *heads]
    for i, value in enumerate(values):
        rows += [["bad", "1", "2", "3"]] * (i in ragged) + [[f"s{i}", value, str(i * i)]]
    tables = outcomes("\n".join(map(sep.join, rows + end)).encode())
    assert any(list(t) == ["id", "a", "b"] and t["b"].tolist() == [0, 1, 4, 9, 16, 25] for t in tables)
