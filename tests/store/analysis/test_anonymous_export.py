import html
import json
import unicodedata
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.analysis.anonymous.redaction import WITHHELD, Redactor, words_of
from store.analysis.database import open_results
from store.analysis.export import export_results
from store.analysis.report.summary import summarise
from store.analysis.run import run_analysis
from store.analysis.tools.registry import PRESETS, add_tool
from store.base.errors import ConflictError
from tests.support.analysis import add, python_tool, rows
from tests.support.programs import require
from tests.support.tiffs import BYTE, UNDEFINED, gradient, text, tiff_bytes

NAMES = (
    "quarzberg",
    "vexmoor",
    "ollivand",
    "zwirbel",
    "krumhorn",
    "pellucid",
    "yarrowby",
    "thistled",
    "gormlai",
)
XMP = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Nickname="Krumhorn"/></rdf:RDF></x:xmpmeta>"""
SPELLINGS = (
    str,
    str.upper,
    quote,
    json.dumps,
    lambda name: html.escape(name).encode("ascii", "xmlcharrefreplace").decode(),
    lambda name: unicodedata.normalize("NFD", name),
    lambda name: name.encode().decode("latin-1"),
    lambda name: "".join(chr(byte) if byte < 128 else f"\\{byte:o}" for byte in name.encode()),
    lambda name: name.encode().hex(" "),
)


def test_no_name_is_anywhere_in_the_file_and_the_findings_are(results, tmp_path):
    folder = tmp_path / "Quarzberg estate"
    folder.mkdir()
    tags = {
        269: text("D:\\Zwirbel\\draft"),
        271: text("Epson"),
        305: text("Scan of Ollivand"),
        700: (BYTE, XMP),
        33723: (UNDEFINED, b"\x1c\x02\x05\0\x08Pellucid"),
        40091: (BYTE, "Yarrowby\0".encode("utf-16-le")),
    }
    (folder / "Vexmoor für.tif").write_bytes(tiff_bytes(tags))
    (folder / "letter.Ollivand").write_bytes(tiff_bytes(pixels=gradient(1))[:-3])
    (folder / "Gormlai.tif").write_bytes(tiff_bytes(tags))
    add(results, folder)
    for name in ("file", "exiftool", "tiffinfo", "checkit_tiff"):
        require(name)
        add_tool(results, PRESETS[name].tool)
    add_tool(results, python_tool("echo", "print(ascii(sys.argv[1]), 'was read')", log_folder="Thistled"))
    run_analysis(results)

    export_results(results, target := tmp_path / "handed-on.db", anonymous=True)

    original, exported = results.path.read_bytes().lower(), target.read_bytes().lower()
    for name in NAMES:
        assert name.encode() in original
        for spelling in (name[1:].encode(), name[1:].encode("utf-16-le")):
            for form in (spelling, spelling.hex(" ").encode(), ",".join(map(hex, spelling)).encode()):
                assert form not in exported, name
    assert str(tmp_path).lower().encode() not in exported
    assert (
        rows(target, "SELECT * FROM names")
        == rows(target, "SELECT 1 FROM pictures WHERE thumbnail NOT NULL")
        == []
    )
    assert rows(target, "SELECT value FROM tags WHERE number = 271") == [("Epson",)]
    for tool, phrase in (("echo", "was read"), ("tiffinfo", "Bits/Sample: 8"), ("file", "TIFF image data")):
        assert rows(target, "SELECT 1 FROM outputs WHERE tool = ? AND instr(content, ?)", tool, phrase), tool

    with open_results(target) as copy:
        theirs, ours = summarise(copy).to_json(), summarise(results).to_json()
        with pytest.raises(ConflictError):
            run_analysis(copy)
    for summary in (theirs, ours):
        del summary["anonymous"], summary["duplicates"]["largest"]
    assert theirs == ours


def test_an_export_replaces_nothing(results):
    with pytest.raises(ConflictError):
        export_results(results, results.path, anonymous=True)


@given(st.text("bcdfgxzäöüéß", min_size=8, max_size=12), st.sampled_from(SPELLINGS))
def test_another_listed_name_goes_however_a_tool_spells_it(name, spell):
    redactor = Redactor(words_of(name).__contains__, (), ())
    redacted = redactor.redact(f"opened {spell(name)} at 300 dpi")
    assert spell(name) not in redacted
    assert redacted.startswith("opened ")
    assert redacted.endswith(" at 300 dpi")


def test_names_of_short_words_and_unlisted_names_go_too():
    redactor = Redactor(lambda word: False, ["/n/12 a 7.tif"], ())
    assert redactor.redact("12 a 7; was old.psd") == f"{WITHHELD}; was {WITHHELD}"
    assert (
        redactor.redact("Slices Group Name : Any Thing\nBits: 8")
        == f"Slices Group Name : {WITHHELD}\nBits: 8"
    )
    assert redactor.redact("<status>Well-Formed</status>") == "<status>Well-Formed</status>"
