import pytest

from store.base.errors import InvalidInputError
from store.media.text.transcripts import transcript_pages
from tests.support.archives import write_file

SAMPLES = {
    "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 mac_roman": "Grüße aus dem Café – „schön“ ist es",
    "latin-1 cp850 mac_roman": "Le capitaine a été reçu à Brest, près du château",
    "cp1252": "Señor Müller paid £5 at the café",
    "cp1250 iso8859_2": "Zażółć gęślą jaźń, powiedział książę w Łodzi",
    "cp1250": "Děti přišly včera večer do městečka",
    "cp1254": "Gemi sabah İstanbul limanına yanaştı, yağmur başladı",
    "cp1251 koi8_r cp866 utf-16": "Корабль вошёл в гавань рано утром, и команда сошла на берег.",
    "cp1253": "Το πλοίο έφτασε στο λιμάνι νωρίς το πρωί και το πλήρωμα βγήκε στη στεριά.",
    "shift_jis euc_jp": "船は朝早く横浜の港に着きました。乗組員は上陸しました。",
    "gbk": "这艘船一大早就到了上海的港口,船员们都上岸了。",
    "big5": "這艘船一大早就到了基隆的港口,船員們都上岸了。",
    "cp949": "배는 아침 일찍 부산 항구에 도착했고 선원들은 모두 내렸습니다.",
}


@pytest.mark.parametrize(
    ("encoding", "text"), [(each, text) for encodings, text in SAMPLES.items() for each in encodings.split()]
)
def test_common_encodings_are_told_apart(tmp_path, encoding, text):
    path = write_file(tmp_path / "p1.txt", f"Page 1\f{text}".encode(encoding))
    assert transcript_pages(path) == ["Page 1", text]


@pytest.mark.parametrize("stray", [b"\x96", b"\0.", b"\0" * 99])
def test_a_stray_byte_does_not_garble_utf_8(tmp_path, stray):
    path = write_file(tmp_path / "p1.txt", "Grüße aus Köln, schön ".encode() + stray)
    assert transcript_pages(path)[0].startswith("Grüße aus Köln")


def test_other_bytes_are_no_text(tmp_path):
    with pytest.raises(InvalidInputError, match="not text"):
        transcript_pages(write_file(tmp_path / "p1.txt", bytes(99) + bytes(range(256))))
