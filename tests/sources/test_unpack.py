import io
import zipfile

import pytest

from shussho.sources import limits
from shussho.sources.unpack import files_in, unpack, unpack_file


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def test_members_of_nested_zips_come_out_without_clutter():
    data = zipped({"a/b.txt": b"1", "in.zip": zipped({"c.txt": b"2"}), "__MACOSX/._b.txt": b"x"})
    assert {file.name: file.data for file in unpack("all.zip", data)} == {
        "all.zip/a/b.txt": b"1",
        "all.zip/in.zip/c.txt": b"2",
    }


def test_a_workbook_stays_whole():
    data = zipped({"[Content_Types].xml": b"<x/>", "xl/workbook.xml": b"<x/>"})
    assert [file.data for file in unpack("book.xlsx", data)] == [data]


def test_names_from_japanese_windows_are_decoded():
    name = "出生.csv".encode("cp932")
    data = zipped({"X" * len(name): b"1"}).replace(b"X" * len(name), name)
    assert [file.name for file in unpack("z", data)] == ["z/出生.csv"]


def test_a_cut_off_zip_is_refused():
    [file] = unpack("HFD.zip", zipped({"a.txt": b"1" * 1000})[:-30])
    assert "cut short" in file.refusal


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MAX_ZIP_BYTES", 500), ("MAX_ZIP_MEMBERS", 1), ("MAX_ZIP_DEPTH", 0), ("MAX_FILE_BYTES", 100)],
)
def test_input_past_a_limit_is_refused_unread(monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    files = list(unpack("big.zip", zipped({"a.txt": b"0" * 1000, "b.txt": b"0" * 1000})))
    assert files
    assert all("limit" in file.refusal and not file.data for file in files)


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    [file] = unpack_file("huge.txt", tmp_path / "huge.txt")
    assert "the limit for one file is 500 MB" in file.refusal


def test_a_folder_leaves_out_the_home_and_unfinished_copies(tmp_path):
    (tmp_path / "home").mkdir()
    for name in ("a.txt", "b.txt.crdownload", "~$book.xlsx", "home/warehouse.duckdb"):
        (tmp_path / name).write_text("1")
    assert [path.name for _, path in files_in(tmp_path, skip=tmp_path / "home")] == ["a.txt"]
