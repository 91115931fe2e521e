"""A report replaces an earlier one, and nothing else."""

import pytest

from jrd import InputError
from pipeline.report.rendering.formats import folder
from pipeline.report.rendering.formats.folder import write_files

FIRST = {"results.csv": b"1", "growth.svg": b"1", "index.html": b"1"}
SECOND = {"results.csv": b"2", "index.html": b"2"}


def contents(path):
    return {file.name: file.read_bytes() for file in path.glob("[!.]*")}


def test_an_earlier_report_is_replaced_whole(tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    write_files(tmp_path, FIRST)
    write_files(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | {"notes.txt": b"mine"}


@pytest.mark.parametrize("earlier", [{}, FIRST])
@pytest.mark.parametrize("name", SECOND)
def test_a_users_own_or_edited_file_stops_it(tmp_path, earlier, name):
    write_files(tmp_path, earlier)
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match=f"has {name}, which jrd did not write"):
        write_files(tmp_path, SECOND)
    assert contents(tmp_path) == earlier | {name: b"mine"}


def test_an_edited_file_that_is_not_in_the_way_stays(tmp_path):
    write_files(tmp_path, FIRST)
    (tmp_path / "growth.svg").write_bytes(b"mine")
    write_files(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | {"growth.svg": b"mine"}


def test_a_report_without_a_list_is_known_by_its_page(tmp_path):
    (tmp_path / "index.html").write_text(
        """<meta content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">\n<title>"""
        '<a href="results.csv">CSV</a> <a href="growth.svg">SVG</a>'
    )
    for name in ("results.csv", "growth.svg"):
        (tmp_path / name).write_bytes(b"0")
    write_files(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | {"growth.svg": b"0"}
    write_files(tmp_path, FIRST)
    assert contents(tmp_path) == FIRST


def test_a_write_that_was_cut_short_can_be_repeated(tmp_path, monkeypatch):
    def interrupted(path, data, write=folder.write_whole):
        if path.name == "index.html":
            raise KeyboardInterrupt
        write(path, data)

    write_files(tmp_path, FIRST)
    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_whole", interrupted)
        with pytest.raises(KeyboardInterrupt):
            write_files(tmp_path, SECOND)
    write_files(tmp_path, FIRST)
    assert contents(tmp_path) == FIRST
