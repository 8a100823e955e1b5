import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.base.errors import InvalidInputError, NotAnArchiveError, SiafsError
from store.core.catalog.reads.objects import saved_settings
from store.core.config.file_types import parse_file_types
from store.core.config.settings import change_settings, parse_settings
from store.core.repository import Repository
from tests.support.archives import dated_paths, import_into, write_file

NOTEPAD = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def save_like_notepad(path, extra, encoding):
    path.write_bytes((path.read_text("utf-8") + extra).replace("\n", "\r\n").encode(encoding))


@pytest.mark.parametrize("encoding", NOTEPAD)
def test_settings_and_extensions_work_as_notepad_saves_them(repo, tmp_path, encoding):
    save_like_notepad(repo.layout.settings, "# réglé\nMin_Copies = 3\n", encoding)
    save_like_notepad(repo.layout.extensions, "Xyz = IMG, Scanné\n", encoding)
    with Repository(repo.root) as again:
        assert again.settings.min_copies == 3
        import_into(again, write_file(tmp_path / "a.xyz", "scan", "2001-02-03T12:00"))
        assert dated_paths(again, "kind:img") == ["2001/2001_02_03/a.xyz"]
        change_settings(again.layout.settings, mirrors={"usb": "/media/é"})
        assert (again.settings.mirrors, again.settings.min_copies) == ({"usb": "/media/é"}, 3)
        assert "# réglé" in again.layout.settings.read_text("utf-8")


def test_an_extension_may_have_several_kinds():
    types = parse_file_types("<!– Raw types – >\nNEF=raw,Nikon RAW\n\nJpg=img,JPEG\n.jpg=pic,JPEG", "x")
    assert (types.kinds("a.JPG"), types.kind("a.nef"), types.kind("a.zip")) == (
        ["pic", "img"],
        "raw",
        "other",
    )


def test_mistakes_name_their_place():
    with pytest.raises(InvalidInputError, match=r"types, line 2: 'rawr' is no kind"):
        parse_file_types("a=raw\nb=rawr,x", "types")
    with pytest.raises(InvalidInputError, match=r"min_copies = 'two'"):
        parse_settings('format = 1\nid = "x"\nmin_copies = "two"', "settings")
    with pytest.raises(InvalidInputError, match=r"line 3.*single quotes"):
        parse_settings('format = 1\nid = "x"\nmirrors = {a = "D:\\Photos"}', "settings")


@given(st.text(max_size=80))
def test_any_text_is_read_or_gets_a_message(text):
    for parse in (parse_file_types, parse_settings):
        try:
            assert parse(text, "label") is not None
        except SiafsError as error:
            assert str(error).startswith("label")


def test_a_running_process_keeps_its_settings_through_a_typo(repo):
    change_settings(repo.layout.settings, min_copies=2)
    assert repo.settings.min_copies == 2
    repo.layout.settings.write_text("format = ")
    assert repo.settings.min_copies == 2


def test_a_newer_format_is_refused_untouched(tmp_path):
    write_file(tmp_path / "new" / "siafs.toml", 'format = 3\nid = "x"\nmirrors = 7')
    with pytest.raises(NotAnArchiveError, match="format 3, newer"):
        Repository(tmp_path / "new")
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["siafs.toml"]


def test_settings_reach_the_journal_without_passwords(repo):
    with repo.layout.settings.open("a") as file:
        file.write('# catalog = "postgresql://ann:s3cret@db/x?password=s3cret"\n')
    repo.save_settings()
    with repo.reading() as session:
        saved = saved_settings(session)["siafs.toml"]
    assert "postgresql://ann@db/x" in saved
    assert "s3cret" not in saved


def test_quotes_and_empty_rows_from_a_spreadsheet_do_no_harm():
    assert parse_file_types('"NEF=raw","Nikon RAW"\r\n,\r\n', "").kind("a.nef") == "raw"
    assert parse_settings('format = 1\nid = "a"\nhook_timeout = "2.5"', "").hook_timeout == 2.5
