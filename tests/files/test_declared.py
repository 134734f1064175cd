"""What a file declares about its columns is kept."""

import io
import pickle
import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import multindep_nb as mi
from multindep_nb.core.convert import as_decimals
from multindep_nb.files.columns import select_blocks, select_design


@pytest.fixture
def saved(tmp_path):
    def save(kind, columns, **options):
        frame = pd.DataFrame(columns)
        if kind == "parquet":
            return frame.to_parquet()
        if kind == "stata":  # pyreadstat would write float32 as double
            frame.to_stata(tmp_path / "t", write_index=False)
        else:
            getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "t", **options)
        return (tmp_path / "t").read_bytes()

    return save


def design(table, role, name, notes=None):
    frames = select_design(table, {role: name}, [], nan_policy="raise", notes=[] if notes is None else notes)
    return frames[role][name]


@pytest.mark.parametrize("kind", ["stata", "parquet"])
def test_typed_float32_gives_the_numbers_that_were_typed(saved, kind):
    typed = {"mass": [70.3, -99.9, 60.1, 0.00125, -9999], "pay": [12345.67, 0.25, 10001.01, 11111.11, 3]}
    typed = {name: values * 4 for name, values in typed.items()}
    typed["pay"] = [round(value + 1.37 * row, 2) for row, value in enumerate(typed["pay"])]
    content = saved(kind, pd.DataFrame(typed, dtype="float32"))
    assert mi.read_table(content).to_dict("list") == typed
    assert mi.read_table(content, missing=[-99.9])["mass"].isna().sum() == 4


@pytest.mark.parametrize("kind", ["stata", "parquet"])
def test_computed_float32_stays_float32_and_shares_stay_collinear(saved, kind):
    rng = np.random.default_rng(0)
    shares = pd.DataFrame(rng.dirichlet([3, 3, 3], 40), columns=list("abc"), dtype="float32")
    table = mi.read_table(saved(kind, shares))
    pd.testing.assert_frame_equal(table, shares, check_exact=True)
    with pytest.raises(mi.InputError, match="collinear"):
        mi.wilks_test(select_blocks(table, {"x": "a:c"})[0][0], rng.normal(size=40))
    shares.loc[3, "a"] = -99.9
    assert mi.read_table(saved(kind, shares), missing=[-99.9])["a"].isna().sum() == 1


@given(st.lists(st.tuples(st.integers(-999_999, 999_999), st.integers(0, 12)), min_size=1, max_size=6))
def test_any_decimals_of_six_digits_come_back_from_float32(parts):
    values = [float(f"{digits}e-{places}") for digits, places in parts]
    assert as_decimals(np.float32(values)).tolist() == values


@pytest.mark.parametrize("as_text", [False, True])
def test_a_labelled_scale_is_tested_by_its_codes(saved, as_text):
    codes, kind = np.tile([-2.0, -1, 0, 1, 10], 4), (lambda code: f"{code:g}") if as_text else float
    words = {-2: "much worse", -1: "worse", 0: "same", 1: "better", 10: "cured"}
    labels = {"change": {kind(code): word for code, word in words.items()}}
    table = mi.read_table(saved("sav", {"change": list(map(kind, codes))}, variable_value_labels=labels))
    assert table["change"].cat.categories.tolist() == list(words.values())
    assert select_blocks(table, {"x": "change"})[0][0]["change"].tolist() == codes.tolist()
    merged = table.rename(columns={"change": "c"}).join(pd.DataFrame({"other": codes}))
    for x in (table, merged["c"], pickle.loads(pickle.dumps(table)), pd.concat([table[:7], table[7:]])):
        result = mi.hotelling_test(x)
        assert result.statistic == pytest.approx(20 * codes.mean() ** 2 / codes.var(ddof=1))
        assert "-2 = much worse" in result.notes[0]


@pytest.mark.parametrize("kind", ["sav", "dta", "xport", "parquet"])
def test_declared_text_stays_text(saved, kind):
    columns = {"id": ["1.1", "1.10", "01", "1"], "land": ["NA", "ZA", "", "NA"], "x": ["1.5", "2", "7", "-3"]}
    table = mi.read_table(content := saved(kind, columns))
    assert table.fillna("").to_dict("list") == columns
    assert table["land"].isna().sum() == 1
    assert mi.read_table(content, missing=["NA"])["land"].isna().sum() == 3
    assert select_blocks(table, {"x": "x"})[0][0]["x"].tolist() == [1.5, 2, 7, -3]
    assert design(table, "clusters", "id").tolist() == columns["id"]
    assert design(table, "given", "x").tolist() == [1.5, 2, 7, -3]
    assert design(pd.concat([table, table], ignore_index=True), "given", "id").tolist() == columns["id"] * 2


def test_codes_of_text_keep_their_labels(saved):
    labels = {"land": {"NA": "Namibia", "ZA": "South Africa"}, "arm": {"01": "drug", "1": "sham"}}
    table = mi.read_table(
        saved("sav", {"land": ["NA", "ZA"], "arm": ["1", "01"]}, variable_value_labels=labels)
    )
    assert table.to_dict("list") == {"land": ["Namibia", "South Africa"], "arm": ["sham", "drug"]}
    assert table.attrs["notes"] == []


@pytest.mark.parametrize("ids", [["1.1", "1.2", "1.10"], [f"{10**22 + i}" for i in range(3)]])
def test_ids_in_a_text_file_that_would_merge_stay_text(ids):
    table = mi.read_table("\n".join(["id,g", *(f"{name},a" for name in ids)]).encode())
    assert design(table, "clusters", "id").tolist() == ids and "kept as text" in table.attrs["notes"][0]
    assert select_blocks(table, {"x": "id"})[0][0]["id"].tolist() == list(map(float, ids))


@pytest.mark.parametrize("cells", [["01", "1", "2"], ["1.5", "1.50", "2.05"], ["3", "3.0", "4"]])
def test_other_spellings_of_one_number_are_noted_only_among_labels(cells):
    table, notes = mi.read_table("\n".join(["a,g", *(f"{cell},u" for cell in cells)]).encode()), []
    assert table["a"].tolist() == list(map(float, cells)) and table.attrs["notes"] == []
    design(table, "strata", "a", notes)
    assert f"{cells[0]!r} and {cells[1]!r} are the same number" in notes[0]


@pytest.mark.parametrize("version", [5, 8])
def test_each_data_set_of_a_transport_file_is_read_alone(saved, version):
    sets = {"ONE": {"a": [1, 2, 3.0], "b": [4, 5, 6.0]}, "TWO": {"c": [7, 8.0]}}
    one, two = (saved("xport", sets[name], table_name=name, file_format_version=version) for name in sets)
    content = one + two[240:]
    with pytest.raises(mi.InputError, match="data sets 'ONE', 'TWO'.*sheet='ONE'"):
        mi.read_table(content)
    assert [mi.read_table(content, sheet=sheet).to_dict("list") for sheet in ("one", 2)] == list(
        sets.values()
    )
    with pytest.raises(mi.InputError, match="no data set 3"):
        mi.read_table(content, sheet=3)


def test_case_weights_are_noted(saved):
    columns = {"x": [1.0, 2], "remark": ["a" * 20, "b"], "count": [40.0, 10], "y": [3.0, 4]}
    content = bytearray(saved("sav", columns, column_labels={"x": "seven c"}, missing_ranges={"x": [8, 9]}))
    assert mi.read_table(content).attrs["notes"] == []
    struct.pack_into("<i", content, 76, 5)  # the remark takes three records of eight bytes
    assert "weights its cases by 'count'" in mi.read_table(content).attrs["notes"][0]


@pytest.mark.parametrize("kind, style", [("sav", "DATETIME20"), ("dta", "%td"), ("xport", "DATE9")])
def test_a_wild_date_spoils_only_its_own_column(saved, kind, style):
    columns = {"x": [1.0, 2], "seen": [10.0, 6e12], "born": [0.0, 0]}
    table = mi.read_table(saved(kind, columns, variable_format={"seen": style, "born": style}))
    origin = "1582-10-14" if kind == "sav" else "1960-01-01"
    assert table.to_dict("list") == columns | {"born": [origin] * 2}
    assert "'seen' has a date outside" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    "style, missing, first", [("TIME8", 99, "01:00:00"), ("DATE11", {"lo": -1e300, "hi": 100}, "1582-10-14")]
)
def test_a_time_may_have_declared_missing_values(saved, style, missing, first):
    options = {"variable_format": {"t": style}, "variable_value_labels": {"t": {99: "refused"}}}
    table = mi.read_table(saved("sav", {"t": [3600.0, 99]}, missing_ranges={"t": [missing]}, **options))
    assert table["t"].fillna("").tolist() == [first, ""]


@pytest.mark.parametrize(
    "word, encoding",
    [("Köln", name) for name in ("latin-1", "latin_1", "L1", "windows-1252", "iso8859_15", "mac_roman")]
    + [("Омск", "cp1251"), ("Омск", "koi8_r"), ("東京", "sjis"), ("서울", "euc_kr")],
)
def test_an_encoding_may_have_any_of_its_names(saved, word, encoding):
    content = saved("xport", {"g": ["####"], "x": [1.0]}).replace(b"####", word.encode(encoding))
    assert mi.read_table(content, encoding=encoding)["g"].tolist() == [word]


def test_a_transport_file_that_is_not_utf8_is_treated_as_text_is(saved):
    content = saved("xport", {"g": ["####"], "x": [1.0]})
    table = mi.read_table(content.replace(b"####", "Köln".encode("cp1252")))
    assert table["g"].tolist() == ["Köln"] and "Western" in table.attrs["notes"][0]
    with pytest.raises(mi.InputError, match="encoding='cp1251'"):
        mi.read_table(content.replace(b"####", "Омск".encode("cp1251")))
    with pytest.raises(mi.InputError, match="'klingon' is not an encoding"):
        mi.read_table(content, encoding="klingon")


@pytest.mark.parametrize("form", ["plain", "category", "list", "prefixes"])
def test_repeated_text_in_parquet_is_measured_before_it_is_unpacked(form, monkeypatch):
    import pyarrow as pa
    from pyarrow import parquet

    column = pa.DictionaryArray.from_arrays(np.zeros(600, np.int32), ["x" * 100_000])
    if form != "category":
        column = column.dictionary_decode()
    if form == "list":
        column = pa.ListArray.from_arrays(np.arange(601, dtype=np.int32), column)
    options = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"} if form == "prefixes" else {}
    parquet.write_table(pa.table({"t": column}), file := io.BytesIO(), **options)
    monkeypatch.delattr(parquet.ParquetFile, "read")
    assert len(file.getvalue()) < 100_000
    with pytest.raises(mi.LimitError, match="unpacked text"):
        mi.read_table(file.getvalue())
