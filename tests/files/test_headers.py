"""The header is found, or asked about with advice that works."""

import pandas as pd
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


LABELS = {"sample id": ["S1", "S2", "S3"], "site": ["plot 1", "plot 2", "plot 1"], "diet": ["a", "b", "b"]}


@pytest.mark.parametrize("sep", "\t;,|")
@pytest.mark.parametrize("title", ["", "Sites\n", "# made by hand on the first of May\n"])
@pytest.mark.parametrize("names", [list(LABELS), ["site", "diet"]])
def test_a_table_of_labels_is_not_split_at_its_spaces(sep, title, names):
    table = pd.DataFrame(LABELS)[names]
    assert read_table((title + table.to_csv(sep=sep, index=False)).encode()).equals(table)


def test_spaces_still_separate_names_that_hold_commas():
    assert read_table(b"name x y\nLee,A 1 2\nKim,B 3 4\nIto,C 9 1\n")["y"].tolist() == [2, 4, 1]


@pytest.mark.parametrize(
    "text",
    [
        "id\tsite\n#q2:types\tcategorical\ns1\tgut\ns2\tskin\n",
        "#SampleID\tsite\tph\n#a comment\n#q2:types\tcategorical\tnumeric\ns1\tgut\t6\ns2\tskin\t7\n",
        "# a\n# b c\nid\tsite\tx\n# first\n# visit\ns1\tgut\t2\n# second\n# visit\ns2\tskin\t7\n# end\n",
        "id,site,x\n# first, by day, at home\ns1,gut,2\n#second,,\ns2,skin,7\n",
        "id site x\n# first visit\ns1 gut 2\n# the second visit in 2024\ns2 skin 7\n",
        "RespondentID,site\n,Response\n11,gut\n12,skin\n",
        'id,site\nYour id,Where?\n"{""ImportId"":""_id""}","{""ImportId"":""Q1""}"\ns1,gut\ns2,skin\n',
    ],
)
def test_comments_and_signed_headings_are_left_out_with_a_note(text):
    table = read_table(text.encode())
    assert table["site"].tolist() == ["gut", "skin"] and "comment" in " ".join(table.attrs["notes"])


@pytest.mark.parametrize("first", ["#12", "#N/A", "#DIV/0!", "#ff0000"])
def test_a_subject_may_begin_with_the_mark_of_a_comment(first):
    table = read_table(f"id,x\n{first},5\ns2,3\ns3,9\n".encode())
    assert table["x"].tolist() == [5, 3, 9]
    assert ("skip_rows=2" in " ".join(table.attrs["notes"])) == (first == "#ff0000")


@pytest.mark.parametrize("second", ["Who,Do you smoke?,Your drink?", ",Do you smoke?,"])
def test_a_second_header_over_labels_is_put_to_the_user(second):
    rows = [f"r{i},{'yn'[i % 2]},{'abc'[i % 3]}" for i in range(12)]
    tables = outcomes("\n".join(["id,q1,q2", second, *rows]).encode())
    assert [len(table) for table in tables] == [12, 12, 13]
