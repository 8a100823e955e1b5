import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from siafs.http.server.listener import listening
from siafs.http.server.request_body import Body, CutOffError
from tests.support.servers import Client

chunk_lists = st.lists(st.binary(min_size=1, max_size=40), max_size=5)


def chunked(chunks):
    return b"".join(b"%x;note\r\n%s\r\n" % (len(chunk), chunk) for chunk in chunks) + b"0\r\nA: b\r\n\r\n"


@given(chunk_lists, st.integers(1, 50))
def test_chunks_read_back_and_leave_the_next_request_alone(chunks, size):
    connection = io.BytesIO(chunked(chunks) + b"NEXT")
    body = Body(connection, None)
    assert b"".join(iter(lambda: body.read(size), b"")) == b"".join(chunks)
    assert body.finished
    assert connection.read() == b"NEXT"


@given(chunk_lists)
def test_a_chunked_body_cut_anywhere_is_an_error(chunks):
    whole = chunked(chunks)
    for end in range(len(whole)):
        with pytest.raises(CutOffError):
            Body(io.BytesIO(whole[:end]), None).readall()


@pytest.mark.parametrize("length", [6, -1])
def test_a_body_that_is_not_as_long_as_announced_is_an_error(length):
    with pytest.raises(CutOffError):
        Body(io.BytesIO(b"short"), length).readall()


def test_an_unread_body_is_never_taken_for_the_next_request():
    seen = []

    def app(environ, start_response):
        seen.append(environ["PATH_INFO"])
        start_response("401 Unauthorized", [("Content-Length", "0")])
        return []

    hidden = b"GET /hidden HTTP/1.1\r\nHost: localhost\r\n\r\n"
    requests = [
        b"PUT /one HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n" + chunked([hidden]),
        b"PUT /two HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s" % (len(hidden), hidden),
        b"GET /three HTTP/1.1\r\nHost: localhost\r\n\r\n",
    ]
    with listening(app, "127.0.0.1", 0) as url:
        Client(url).send_and_stop(b"".join(requests))
    assert seen == ["/one", "/two", "/three"]
