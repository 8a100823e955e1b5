import datetime as dt
import io
import sys

import pytest

from siafs.cli.main import cli
from tests.support.archives import dated_paths, import_into, siafs, siafs_json, write_file, write_jpeg
from tests.support.logbooks import LOG, MUSEUM, import_tree, page_names, write_logbook
from tests.support.workbooks import write_xlsx


def test_numbers_and_dates_of_any_locale_or_workbook_are_found_by_range(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "in/a.jpg"), write_jpeg(tmp_path / "in/b.jpg"))
    siafs(
        repo, "set", "--csv", write_file(tmp_path / "a.csv", "ref;depth;seen;title\n1.0;12,5;22.04.1950;3,4")
    )
    rows = [["ref", "depth", "seen"], [2, 12.5, dt.datetime(1950, 4, 22, 10)]]
    siafs(repo, "set", "--csv", write_xlsx(tmp_path / "b.xlsx", {"A": rows}))
    assert len(dated_paths(repo, "depth:>9 seen:1950-01-01..1950-12-31")) == 2
    assert siafs_json(repo, "show", 1)[0]["title"] == "3,4"


def test_each_sheet_describes_a_folder_as_a_file_would(repo, tmp_path):
    folder = write_logbook(tmp_path / "log", {})
    (folder / "metadata.csv").unlink()
    pages = [["file_name", "relative_order"], ["p10.jpg", 1], ["p1.jpg", 2], ["p2.jpg", 3]]
    write_xlsx(folder / "log.xlsx", {"Empty": [], "Log": (MUSEUM | LOG).items(), "Pages": pages})
    import_tree(repo, folder)
    assert page_names(repo) == ["p10.jpg", "p1.jpg", "p2.jpg"]
    rows = [["document", "page", "time"], ["LOG-1", "1.0", dt.time(12)]]
    siafs(repo, "observation", "import", write_xlsx(tmp_path / "noon.xlsx", {"A": rows}))
    assert [each["page"] for each in siafs_json(repo, "observation", "list")] == [1]


def test_a_serial_date_files_nothing_under_its_number(repo, tmp_path):
    report = import_tree(
        repo, write_logbook(tmp_path / "log", LOG | {"document.start_date": "6667"}), status=1
    )
    assert "serial date: 1918-04-02" in str(report)
    assert not any(path.startswith("6667") for path in dated_paths(repo))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_has_escape_codes_spelt_out(repo, tmp_path, monkeypatch, is_terminal):
    import_tree(repo, write_logbook(tmp_path / "log", LOG | {"document.notes": "a\x9b2Jb"}))
    screen = io.TextIOWrapper(io.BytesIO(), "utf-8")
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stdout", screen)
    cli.main(["-a", str(repo.root), "document", "export"], standalone_mode=False)
    assert ("a\\x9b2Jb" if is_terminal else "a\x9b2Jb") in screen.buffer.getvalue().decode()


def test_a_usage_error_repeats_no_escape_code(repo):
    assert "\\x1b]0;x" in siafs(repo, "log", "1", "\x1b]0;x\a", status=2).stderr


def test_another_column_shows_what_a_comma_or_point_means(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "in/a.jpg"))
    siafs(repo, "set", "--csv", write_file(tmp_path / "a.csv", "ref;depth;frame\n1;12.5;1,500"))
    assert siafs_json(repo, "show", 1)[0]["attributes"]["frame"] == 1500
    table = write_file(tmp_path / "b.csv", "ref;depth;frame\n1;12,5;1.500")
    assert "'1.500' is ambiguous" in siafs(repo, "set", "--csv", table, status=1).stderr
