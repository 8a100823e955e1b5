import json

import pytest

from tests.support.containers import CAPTURED, bag, xmp_packet

TAKEOUT = {
    "title": "a.jpg",
    "description": "Café",
    "creationTime": {"timestamp": "1700000000"},
    "photoTakenTime": {"timestamp": "1407886205"},
    "geoData": {"latitude": 0.0, "longitude": 0.0},
    "geoDataExif": {"latitude": 48.5, "longitude": 2.25},
}
AAE = '<?xml version="1.0"?>\n<plist version="1.0"><dict><date>2020-01-01T00:00:00Z</date></dict></plist>'

as_notepad_saves = pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ("\ufeff" + text).encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
    ],
    ids=["utf-8", "bom-crlf", "utf-16", "utf-16-be", "ansi"],
)


@as_notepad_saves
def test_xmp_reads_however_it_was_saved(read, save):
    packet = xmp_packet(
        bag("dc:subject", "Café"),
        f'photoshop:DateCreated="{CAPTURED}" exif:GPSLatitude="33,30S" exif:GPSLongitude="70,45.0E"',
    )
    found = read(save('<?xml version="1.0" encoding="UTF-8"?>\n' + packet.decode()))
    assert (found.captured, found.keywords, found.complete) == (CAPTURED, [["Café"]], True)
    assert (found.latitude, found.longitude) == (-33.5, 70.75)


@as_notepad_saves
def test_takeout_reads_however_it_was_saved(read, save):
    found = read(save(json.dumps(TAKEOUT, indent=1, ensure_ascii=False)))
    assert (found.captured, found.captured_is_utc) == (CAPTURED, True)
    assert (found.subject, found.description, found.latitude, found.album) == ("a.jpg", "Café", 48.5, None)


@as_notepad_saves
def test_the_date_of_an_apple_edit_is_not_taken(read, save):
    found = read(save(AAE))
    assert (found.mime, found.captured, found.complete) == ("application/x-plist", None, True)


@pytest.mark.parametrize(
    ("document", "album"),
    [
        ({"title": "Rome", "access": "protected", "date": {"timestamp": "1407886205"}}, "Rome"),
        ({"albumData": {"title": "Rome", "date": {}}}, "Rome"),
        ({"title": "Rome"}, "Rome"),
        ({"title": "A schema", "type": "object"}, None),
    ],
)
def test_a_takeout_album_gives_its_title_and_no_date(read, document, album):
    found = read(json.dumps(document).encode())
    assert (found.album, found.captured) == (album, None)


def test_takeout_dates_go_back_before_1970_and_zero_is_absent(read):
    def taken(seconds):
        return read(json.dumps({"photoTakenTime": {"timestamp": seconds}}).encode()).captured

    assert (taken("-2500000000"), taken("0"), taken("soon")) == ("1890-10-11T19:33:20", None, None)


def test_cut_off_json_is_incomplete(read):
    assert not read(json.dumps(TAKEOUT).encode()[:-9]).complete


def test_a_bare_ampersand_typed_into_xmp_is_text(read):
    assert read(xmp_packet(bag("dc:subject", "Fish & chips"))).keywords == [["Fish & chips"]]


def test_entities_are_not_expanded(read):
    found = read(b'<!DOCTYPE x [<!ENTITY a "many">]>' + xmp_packet(bag("dc:subject", "&a;")))
    assert found.keywords == []
    assert "entities" in found.problem


@pytest.mark.parametrize(
    "data",
    [b'{"a":' * 100_000, b'{"a":"' + b"x" * 2**24 + b'"}', xmp_packet("<a>" * 300_000)],
    ids=["deep", "long", "xml"],
)
def test_a_sidecar_past_the_limits_says_so(read, data):
    assert read(data).problem


def test_a_stray_byte_costs_neither_the_date_nor_the_other_letters(read):
    found = read(
        json.dumps(TAKEOUT, ensure_ascii=False)
        .encode()
        .replace(b"Caf", b"\xeb Caf")
        .replace(b"a.j", b"\x81.j")
    )
    assert (found.captured, found.description) == (CAPTURED, "ë Café")


@pytest.mark.parametrize(
    ("old", "new", "description"),
    [
        ('"1407886205"', '"1407886205",', "Café"),
        ('"a.jpg",', '"a.jpg"', "Café"),
        ('"a.jpg",', '"a.jpg", // checked, "twice"', "Café"),
        ('{\n "title"', '// mine\n{ /* all\nof it */\n "title"', "Café"),
        ('"Café"', "“Café”", "Café"),
        ("Café", 'The "Café", Paris', 'The "Café", Paris'),
        ("Café", r"C:\Users\Café http://x", r"C:\Users\Café http://x"),
        ('"1407886205"', "1407886205", "Café"),
        ("1407886205", "2014-08-12 23:30:05", "Café"),
        ('"timestamp": "1407886205"', '"formatted": "Aug 12, 2014, 11:30:05\u202fPM UTC"', "Café"),
        ('"timestamp": "1407886205"', '"timestamp": "", "formatted": "12 Aug 2014, 23:30:05 UTC"', "Café"),
    ],
)
def test_takeout_edited_by_hand(read, old, new, description):
    text = json.dumps(TAKEOUT, indent=1, ensure_ascii=False)
    assert old in text
    found = read(text.replace(old, new).replace("\n", "\r\n").encode("utf-16"))
    assert (found.captured, found.description, found.problem) == (CAPTURED, description, None)


def test_takeout_gives_people_and_where_the_picture_lay(read):
    flags = {"favorited": True, "trashed": True, "archived": True, "inLockedFolder": True}
    people = [{"name": "Person A"}, {"name": " person  a"}, {}, {"name": 7}, {"name": "Person B"}]
    found = read(json.dumps(TAKEOUT | flags | {"people": people}).encode())
    assert found.favourite and found.trashed and found.archived and found.locked
    assert (found.people, found.bookkeeping) == (["Person A", "Person B"], None)
    found = read(json.dumps(TAKEOUT | dict.fromkeys(flags, False)).encode())
    assert not (found.favourite or found.trashed or found.archived or found.locked)


@pytest.mark.parametrize(
    ("document", "is_bookkeeping"),
    [
        ({}, True),
        ([], True),
        ({"title": ["Summer", "Winter"]}, True),
        ({"title": "", "access": "protected"}, True),
        ([{"contentOwnerName": "Person A", "text": "Nice"}], True),
        ({"caption": "Someone's own note"}, False),
        ([{"SourceFile": "a.jpg"}], False),
    ],
)
def test_takeouts_other_files_are_bookkeeping(read, document, is_bookkeeping):
    found = read(json.dumps(document).encode())
    assert (bool(found.bookkeeping), found.album, found.problem) == (is_bookkeeping, None, None)


@pytest.mark.parametrize(
    ("declared", "saved", "word"),
    [
        ("windows-1251", "cp1251", "Гавань"),
        ("ISO-8859-2", "iso8859-2", "Łódź"),
        ("Shift_JIS", "cp932", "港①"),
        ("ISO-2022-JP", "iso2022-jp", "港"),
        ("windows-874", "cp874", "ท่าเรือ"),
        ("ISO-8859-1", "cp1252", "5 €"),
        ("windows-1251", "utf-8", "Гавань"),
        ("windows-1251", "utf-16", "Гавань"),
        ("UTF-16", "utf-8", "Harbour"),
        ("UTF-32", "utf-32-be", "Гавань"),
        ("no-such", "cp1252", "Café"),
        ("base64", "cp1252", "Café"),
    ],
)
def test_xmp_is_read_in_the_encoding_that_it_declares_unless_saved_again(read, declared, saved, word):
    text = f"<?xml version='1.0' encoding='{declared}'?>" + xmp_packet(bag("dc:subject", word)).decode()
    assert read(text.encode(saved)).keywords == [[word]]


def test_json_beyond_mending_is_reported_with_its_line(read):
    assert "line 2" in read(b'{"title": "a.jpg",\n"photoTakenTime" = 5}').problem
