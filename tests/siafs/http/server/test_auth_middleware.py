import contextlib
import hashlib
import re
import socket
import ssl
import subprocess
import urllib.request

import pytest

from siafs.http.server import passwords
from siafs.http.server.access import Access
from siafs.http.server.auth_middleware import AuthMiddleware
from siafs.http.server.listener import Certificate, listening
from store.base.errors import InvalidInputError, SiafsError
from tests.support.programs import require
from tests.support.servers import Client, basic

PASSWORD = "grüne: Wiese"


def telling(name):
    def app(environ, start_response):
        start_response("200 OK", [])
        return [f"{name} {'owner' if environ['siafs.owner'] else 'visitor'}".encode()]

    return app


@contextlib.contextmanager
def served(certificate=None, **access):
    app = AuthMiddleware(Access(**access), telling("dav"), telling("gallery"))
    with listening(app, "127.0.0.1", 0, certificate) as url:
        yield Client(url)


@pytest.fixture(scope="module")
def unguarded():
    with served() as client:
        yield client


@pytest.fixture(scope="module")
def private():
    with served(password=PASSWORD, names=("photos.example",)) as client:
        yield client


@pytest.fixture(scope="module")
def public():
    with served(password=PASSWORD, public=True) as client:
        yield client


def digest(client, path, *, user="me", password=PASSWORD, nonce=None):
    def md5(text):
        return hashlib.md5(text.encode()).hexdigest()

    nonce = nonce or re.search('nonce="(.*?)"', client("GET", "/dav/").headers["WWW-Authenticate"])[1]
    response = md5(f"{md5(f'{user}:siafs:{password}')}:{nonce}:00000001:c:auth:{md5(f'GET:{path}')}")
    return (
        f'Digest username="{user}",realm="siafs",nonce="{nonce}",uri="{path}",'
        f'cnonce="c",nc=00000001,algorithm=MD5,response="{response}",qop="auth"'
    )


def test_without_a_password_everyone_on_loopback_is_the_owner(unguarded):
    assert unguarded("GET", "/").body == b"gallery owner"
    assert unguarded("PROPFIND", "/dav").body == b"dav owner"
    assert unguarded("GET", "/david").body == b"gallery owner"


@pytest.mark.parametrize(
    "access",
    [
        {"host": "0.0.0.0"},
        {"host": "::"},
        {"host": ""},
        {"public": True},
        {"names": ("a.example",)},
        {"password": ""},
    ],
)
def test_reach_beyond_this_machine_needs_a_password(access):
    with pytest.raises(InvalidInputError, match="password"):
        Access(**access)


@pytest.mark.parametrize(
    "host", ["evil.example", "localhost.evil.example:80", "a@localhost", "192.0.2.1", ""]
)
def test_a_foreign_host_header_is_refused(unguarded, host):
    assert unguarded("GET", "/dav/", Host=host).status == 403


@pytest.mark.parametrize("host", ["LOCALHOST:1", "[::1]:8080", "127.0.0.1", "photos.example:443"])
def test_the_servers_own_names_are_accepted(private, host):
    assert private("GET", "/", Host=host, Authorization=basic(PASSWORD)).status == 200


def test_a_server_on_every_address_answers_to_addresses_but_not_to_foreign_names():
    access = Access("0.0.0.0", PASSWORD)
    assert access.answers_to("192.0.2.1:8080")
    assert not access.answers_to("evil.example:8080")


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://evil.example"},
        {"Origin": "null"},
        {"Origin": "http://["},
        {"Origin": "http://127.0.0.1:1"},
        {"Referer": "http://evil.example/page"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
def test_another_site_cannot_write(unguarded, headers):
    assert unguarded("POST", "/upload", b"x", **headers).status == 403
    assert unguarded("PUT", "/dav/inbox/a.jpg", b"x", **headers).status == 403
    assert unguarded("GET", "/", **headers).status == 200


def test_the_gallerys_own_pages_can_write(unguarded):
    assert unguarded("POST", "/upload", b"x", Origin=unguarded.url).status == 200
    assert unguarded("POST", "/upload", b"x", Origin="null", Sec_Fetch_Site="same-origin").status == 200


@pytest.mark.parametrize("path", ["/", "/dav/", "/api/v1/photos", "/login"])
def test_a_private_server_asks_everyone_for_the_password(private, path):
    answer = private("GET", path)
    assert answer.status == 401
    assert [line.split()[0] for line in answer.headers.get_all("WWW-Authenticate")] == ["Digest", "Basic"]


@pytest.mark.parametrize(
    "header", [basic("wrong"), basic(""), "Basic ü", "Digest x", 'Digest uri="/"', "Bearer 1"]
)
def test_wrong_credentials_are_refused_even_where_visitors_may_come(public, header):
    assert public("GET", "/", Authorization=header).status == 401


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_basic_makes_the_owner(private, encoding):
    assert private("GET", "/dav/", Authorization=basic(PASSWORD, encoding=encoding)).body == b"dav owner"


@pytest.mark.parametrize("user", ["me", "HOME\\me"])
def test_digest_makes_the_owner_for_that_address_only(private, user):
    header = digest(private, "/dav/a,b.jpg", user=user)
    assert private("GET", "/dav/a,b.jpg", Authorization=header).body == b"dav owner"
    assert private("GET", "/dav/other.jpg", Authorization=header).status == 401
    assert private("DELETE", "/dav/a,b.jpg", Authorization=header).status == 401


def test_digest_with_a_wrong_password_or_an_old_nonce_is_refused(private):
    assert private("GET", "/", Authorization=digest(private, "/", password="wrong")).status == 401
    answer = private("GET", "/", Authorization=digest(private, "/", nonce="1-abc"))
    assert answer.status == 401
    assert "stale=true" in answer.headers["WWW-Authenticate"]


def test_visitors_get_the_gallery_and_never_webdav(public):
    assert public("GET", "/").body == b"gallery visitor"
    assert public("GET", "/", Authorization=basic(PASSWORD)).body == b"gallery owner"
    for method in ("GET", "PROPFIND", "OPTIONS", "PUT"):
        assert public(method, "/dav/").status == public(method, "/%64av/by-date").status == 401
    assert public("GET", "//dav/").body != b"dav visitor"


@pytest.mark.parametrize(
    ("query", "location"),
    [("", "/"), ("?next=/photos/3", "/photos/3"), ("?next=//evil.example", "/"), ("?next=/%0d%0aX:1", "/")],
)
def test_login_challenges_and_then_leads_back_into_the_gallery(public, query, location):
    assert public("GET", "/login" + query).status == 401
    assert public("GET", "/login" + query, Authorization=basic(PASSWORD)).headers["Location"] == location


def test_guessing_is_stopped_but_repeating_an_old_password_is_not():
    with served(password=PASSWORD) as client:
        for _ in range(passwords.MOST_GUESSES):
            assert client("GET", "/", Authorization=basic("old")).status == 401
        for guess in range(passwords.MOST_GUESSES):
            client("GET", "/", Authorization=basic(guess))
        assert client("GET", "/", Authorization=basic(PASSWORD)).status == 429


def test_tls_serves_with_the_given_certificate_while_another_client_is_silent(tmp_path):
    chain, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([require("openssl"), *request.split(), *names, "-out", chain, "-keyout", key], check=True)
    with served(Certificate(chain, key)) as client, socket.create_connection(client.address):
        secure = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=chain))
        with urllib.request.build_opener(urllib.request.ProxyHandler({}), secure).open(
            client.url, timeout=20
        ) as answer:
            assert (answer.url[:6], answer.read()) == ("https:", b"gallery owner")
    with pytest.raises(InvalidInputError, match=r"cert\.pem"), served(Certificate(chain)):
        pass


def test_a_port_in_use_is_named(unguarded):
    with pytest.raises(SiafsError, match="in use"), listening(telling("second"), *unguarded.address):
        pass
