import pytest

from store.base.errors import InvalidInputError
from store.base.text.decoding import decode_prose, decode_text

TEXT = "title,place\r\nÉté à Zürich – “süß”,Tromsø\r\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_the_same_however_it_was_saved(encoding):
    assert decode_text(TEXT.encode(encoding), "a.csv") == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("title\nБелград".encode("cp1251"), "save it again as UTF-8"),
        ("title\n北京故宫".encode("gbk"), "save it again as UTF-8"),
        (TEXT.encode() + b"caf\xe9", "line 3"),
    ],
)
def test_text_that_would_be_garbled_gets_a_message(data, message):
    with pytest.raises(InvalidInputError, match=message):
        decode_text(data, "a.csv")


OTHER_CODE_PAGES = {
    "shift_jis": "東京 写真 海 さくら カメラ 京都の寺 富士山 日本 家族 大阪 横浜港",
    "gbk": "北京 上海 照片 长城 家庭",
    "big5": "台北 照片 香港 家庭 高雄港",
    "euc_kr": "서울 사진 부산 가족",
    "cp1251": "Дом Киев Москва",
    "koi8_r": "Дом Киев Москва",
    "cp866": "Дом Киев Москва",
    "mac_roman": "Café Zürich Köln España été Málaga Tromsø München Genève Bénin Côte São Perú María Malmö",
    "cp1250": "Wrocław Dvořák Příbram Plzeň Český město číslo Gdańsk Poznań Częstochowa Oświęcim Łomża",
}


@pytest.mark.parametrize(
    ("encoding", "word"), [(name, word) for name, words in OTHER_CODE_PAGES.items() for word in words.split()]
)
def test_one_word_shows_another_code_page(encoding, word):
    with pytest.raises(InvalidInputError, match="code page"):
        decode_prose(f"ref,title\n1,{word}\n".encode(encoding), "a.csv")


@pytest.mark.parametrize(
    "word",
    [
        "Été",
        "ÉTÉ",
        "à",
        "créée",
        "São",
        "coração",
        "Þórður",
        "þýðing",
        "Hämeenlinna",
        "päivää",
        "Škoda",
        "Šibenik",
        "Košice",
        "Hašek",
        "Muž",
        "Œuvre",
        "cœur",
        "¿Qué",
        "¡Él",
        "«Été»",
        "“Été”",
        "„Öl“",
        "l’été",
        "d’Évry",
        "5µm",
        "m²",
        "20°C",
        "½",
        "3½°",
        "±5°",
        "©Émile",
        "£5",
        "5€",
        "9×13",
        "Nº",
        "1ª",
        "McÉwan",
        "1914–18",
        "north–south",
        "wait…",
        "Kodak®",
        "GRÖßE",
        "Straße",
        "Å",
        "Ærø",
        "Smith†",
        "—",
        "§3",
    ],
)
def test_western_words_are_read(word):
    assert decode_prose(f"ref,title\n1,{word}\n".encode("cp1252"), "a.csv") == f"ref,title\n1,{word}\n"


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_chinese_in_utf16_needs_no_mark(encoding):
    text = "ref,title\n1," + "一言\u3000" * 9
    assert decode_prose(text.encode(encoding), "a.csv") == text
