import json

import pytest

from store.exchange.documents.import_warnings import Notices
from store.exchange.documents.tree import read_documents
from tests.support.archives import write_file
from tests.support.logbooks import LOG, MUSEUM, write_logbook, write_pairs


def read(path, order=None):
    notices = Notices()
    return read_documents(path, lambda name: name.lower().endswith(".jpg"), notices, order), list(notices)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("as_header", [False, True])
def test_a_csv_as_excel_saves_it_says_the_same(tmp_path, encoding, separator, as_header):
    write_pairs(tmp_path / "clean/log/metadata.csv", MUSEUM | LOG)
    pairs = [
        (key.upper(), f'"{value}"' if separator in value else value) for key, value in (MUSEUM | LOG).items()
    ]
    rows = [("Logbooks of the museum", ""), (), *(zip(*pairs, strict=True) if as_header else pairs)]
    write_file(tmp_path / "saved/log/LIST.CSV", "\r\n".join(map(separator.join, rows)).encode(encoding))
    (clean,), _ = read(tmp_path / "clean")
    (saved,), notices = read(tmp_path / "saved")
    assert (saved.fields, notices) == (clean.fields, [])


def test_children_inherit_and_override_but_an_empty_value_does_not(tmp_path):
    write_pairs(tmp_path / "metadata.csv", MUSEUM | {"document.notes": "all", "document.record_type": "log"})
    write_logbook(tmp_path / "a", {"document.notes": "own", "document.record_type": ""})
    write_logbook(tmp_path / "b", {})
    drafts, _ = read(tmp_path)
    assert [(d.fields["document.title"], d.fields["document.notes"]) for d in drafts] == [
        ("a", "own"),
        ("b", "all"),
    ]
    assert {d.fields["document.record_type"] for d in drafts} == {"log"}


def test_folders_below_an_identified_document_hold_its_pages_in_natural_order(tmp_path):
    write_logbook(tmp_path, pages=["v10/p1.jpg", "v2/p10.jpg", "v2/p2.jpg", "v2/._p2.jpg"])
    (draft,), _ = read(tmp_path)
    assert [page.name for page in draft.pages] == ["v2/p2.jpg", "v2/p10.jpg", "v10/p1.jpg"]


def test_a_dated_folder_with_one_folder_of_scans_is_one_document(tmp_path):
    write_logbook(tmp_path / "1883", {"document.start_date": "1883"}, ["scans/p1.jpg"])
    (draft,), _ = read(tmp_path)
    assert (draft.fields["document.title"], len(draft.pages)) == ("1883", 1)


def test_oddities_are_kept_and_reported_with_their_lines(tmp_path):
    lines = ["document.record_type,log", "document.record_type,diary", 'document.ink, "red, faded"']
    lines += ["document.standardized_region_list,china", "document.notes,archive.org"]
    write_file(tmp_path / "m.csv", "\n".join(lines))
    (draft,), notices = read(tmp_path)
    assert [(n.code, n.line) for n in notices] == [
        ("repeated-key", 2),
        ("unknown-key", 3),
        ("unknown-region", 4),
    ]
    assert list(draft.field_set.fields.values()) == ["diary", "log", "red, faded", "china", "archive.org"]
    assert draft.fields["document.record_type_also"] == "log"


def test_a_second_start_date_stands_in_for_a_missing_end_date(tmp_path):
    write_file(tmp_path / "m.csv", "document.start_date,1957-06-09\ndocument.start_date,1957-09-30")
    write_file(tmp_path / "p1.jpg", "")
    # As the tool that makes such catalogs writes it: with the later value alone.
    write_file(
        tmp_path / "c.json", json.dumps([{"document.start_date": "1957-09-30", "file_path": "p1.jpg"}])
    )
    (draft,), notices = read(tmp_path)
    assert (draft.fields["document.start_date"], draft.fields["document.end_date"]) == (
        "1957-06-09",
        "1957-09-30",
    )
    assert [(n.code, n.line) for n in notices] == [("repeated-key", 2), ("missing-field", 2)]


def test_repeated_dates_widen_the_span_and_repeated_lists_are_joined(tmp_path):
    pairs = {
        "start_date": (1884, 1883),
        "end_date": (1890, 1889),
        "colloquial_region_list": ("Nome", "Sitka"),
    }
    write_file(tmp_path / "m.csv", "".join(f"document.{k},{v}\n" for k, both in pairs.items() for v in both))
    write_file(tmp_path / "later/m.csv", "document.start_date,1885")
    write_file(tmp_path / "p1.jpg", "")
    (parent, child), _ = read(tmp_path)
    assert [parent.fields[f"document.{key}"] for key in pairs] == ["1883", "1890", "Nome,Sitka"]
    assert parent.fields["document.start_date_also"] == "1884"
    assert "document.start_date_also" not in child.fields


def test_an_identifier_that_a_spreadsheet_rounded_is_reported(tmp_path):
    write_file(tmp_path / "m.csv", "document.id_within_archive,1.06754E+07")
    assert [notice.code for notice in read(tmp_path)[1]] == ["invalid-value"]


@pytest.mark.parametrize(
    ("end", "order", "start", "levels"),
    [
        ("1858", None, "06/09/1857", ["error"]),
        ("10/17/1862", None, "1857-06-09", ["warning"]),
        ("1858", "day-first", "1857-09-06", []),
    ],
)
def test_an_ambiguous_date_is_never_read_in_silence(tmp_path, end, order, start, levels):
    write_pairs(tmp_path / "m.csv", {"document.start_date": "06/09/1857", "document.end_date": end})
    (draft,), notices = read(tmp_path, order)
    assert (draft.fields["document.start_date"], [notice.level for notice in notices]) == (start, levels)


def test_pages_are_described_by_a_table_by_their_number_or_by_a_file_of_their_name(tmp_path):
    write_logbook(tmp_path, LOG | {"image.local_time_zone": "+1"})
    write_file(tmp_path / "pages.csv", "file_name,local_start_time\nP1.JPG,06:00\n")
    write_file(tmp_path / "more.csv", "relative_order,local_start_time\n3,08:00\n")
    write_file(tmp_path / "p2.csv", "image.local_start_time,07:00\n")
    (draft,), _ = read(tmp_path)
    assert [page.fields["image.local_start_time"][:2] for page in draft.pages] == ["06", "07", "08"]
    assert {page.fields["image.local_time_zone"] for page in draft.pages} == {"+01:00"}


def test_a_flat_catalog_finds_the_scans_of_a_moved_tree_and_none_outside(tmp_path):
    write_logbook(tmp_path / "tree/data", pages=["p1.jpg"])
    write_file(tmp_path / "private.jpg", "x")
    paths = ["2019/data/metadata.csv", "2019/data/p1.jpg", "../../private.jpg", str(tmp_path / "private.jpg")]
    catalog = write_file(
        tmp_path / "tree/out/c.json", json.dumps([LOG | {"file_path": path} for path in paths])
    )
    (draft,), _ = read(catalog)
    assert len(draft.pages) == 3
    assert [page.scan for page in draft.pages if page.scan] == [tmp_path / "tree/data/p1.jpg"]


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.json", "[" * 50_000), ("a.json", "[{"), ("a.csv", 'archive.name,"open\n'), ("a.csv", b"\0\0\0\0")],
    ids=["deep", "cut", "quote", "binary"],
)
def test_an_unreadable_description_costs_no_scan(tmp_path, name, content):
    write_file(write_logbook(tmp_path) / name, content)
    (draft,), notices = read(tmp_path)
    assert (len(draft.pages), [(n.level, n.file) for n in notices]) == (3, [("error", str(tmp_path / name))])


def test_a_padded_file_that_excel_split_at_a_quoted_comma_is_put_together(tmp_path):
    write_file(tmp_path / "m.csv", 'platform.name;" ""Bureau";" Adelaide"""\ndocument.notes;a;b\n')
    (draft,), notices = read(tmp_path)
    assert list(draft.field_set.fields.values()) == ["Bureau, Adelaide", "a; b"]
    assert [(notice.code, notice.line) for notice in notices] == [("extra-cells", 2)]


@pytest.mark.parametrize("total", ["Total", "TOTAL:", "Summe"])
def test_a_row_of_totals_is_no_page_and_full_width_digits_count(tmp_path, total):
    log = write_logbook(tmp_path / "log", pages=["a.jpg", "b.jpg"])
    rows = f"location_description,file_name,relative_order\nSea,a.jpg,2\nPort,b.jpg,\uff11\n{total},,3\n"
    write_file(log / "pages.csv", rows.encode())
    (draft,), notices = read(log)
    assert [page.name for page in draft.pages] == ["b.jpg", "a.jpg"]
    assert ["totals" in each.message for each in notices] == [True]
