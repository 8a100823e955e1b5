import pytest

from store.base.errors import InvalidInputError
from store.base.text.decoding import decode_text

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
