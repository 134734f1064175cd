"""A sound file is read in any wrapping, and one is called damaged or locked only if it is."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

import multindep_nb as mi
from multindep_nb.files.sources import MAX_BYTES

CSV, TABLE = b"a,b\n1,4\n2,6\n3,5\n", {"a": [1, 2, 3], "b": [4, 6, 5]}


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(columns, engine):
    pd.DataFrame(columns).to_excel(file := io.BytesIO(), index=False, engine=engine)
    return file.getvalue()


def test_a_packed_table_is_unpacked():
    from_a_mac = {"data/": b"", "data/t.csv": CSV, "__MACOSX/data/._t.csv": b"\0", "data/.DS_Store": b"\0"}
    for content in (gzip.compress(CSV), zipped(from_a_mac), zipped({"t.xlsx": workbook(TABLE, "openpyxl")})):
        assert mi.read_table(content).to_dict("list") == TABLE
    with pytest.raises(mi.LimitError, match="unpacked"):
        mi.read_table(gzip.compress(bytes(MAX_BYTES + 1), 1))


def locked_zip():
    content = bytearray(zipped({"t.csv": CSV}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize(
    "content, message",
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "zip archive of 2 files"),
        (zipped({"[Content_Types].xml": b"", "word/document.xml": b""}), "no workbook"),
        (zipped({"t.csv": CSV})[:-30], "damaged"),
        (gzip.compress(CSV)[:-9], "damaged"),
        (locked_zip(), "password"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "save it from there as CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_only_the_cause_that_is_known(content, message):
    with pytest.raises(mi.InputError, match=message) as refusal:
        mi.read_table(content)
    assert all(word == message or word not in str(refusal.value) for word in ("damaged", "password"))
