import hashlib

import pytest

from store.exchange.bags import validate_bag
from tests.support.archives import siafs, siafs_json, write_file

DECLARATION = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"


def line(name, content=None, algorithm="md5"):
    return f"{hashlib.new(algorithm, (content or name).encode()).hexdigest()}  {name}\n"


def write_bag(folder, tags=None, payload=("data/a",)):
    files = {"bagit.txt": DECLARATION, "manifest-md5.txt": "".join(map(line, payload))}
    for name, text in (files | {name: name for name in payload} | (tags or {})).items():
        write_file(folder / name, text)
    return folder


ALWAYS_WRONG = [
    ("bagit.txt", "\ufeff" + DECLARATION),
    ("bagit.txt", DECLARATION.replace("Version:", "Version :")),
    ("bagit.txt", DECLARATION.replace("Encoding:", "Encoding :")),
    ("bagit.txt", DECLARATION.replace("1.0", ".97")),
    ("bagit.txt", DECLARATION.replace("UTF-8", "none")),
    ("bagit.txt", DECLARATION + "Extra: 1\n"),
    ("bagit.txt", "".join(reversed(DECLARATION.splitlines(True)))),
    ("manifest-md5.txt", line("data/a") + line("bagit.txt", DECLARATION)),
    ("fetch.txt", "data/a\n"),
    *(
        ("fetch.txt", f"https://example.org/a - {path}\n")
        for path in (
            "../a",
            "data/../../a",
            "/tmp/a",
            "~/a",
            "~root/a",
            r"C:\a",
            r"\\?\UNC\a",
            "data/unlisted",
        )
    ),
]
WRONG_SINCE_RFC = [
    ("manifest-md5.txt", line("data/a") * 2),
    ("manifest-sha1.txt", ""),
    ("tagmanifest-md5.txt", line("data/a") + line("manifest-md5.txt", line("data/a"))),
    ("tagmanifest-md5.txt", ""),
    ("bag-info.txt", "Label : value\n"),
    ("bag-info.txt", "Payload-Oxum: 6.1\n" * 2),
]


@pytest.mark.parametrize(("name", "text"), ALWAYS_WRONG + WRONG_SINCE_RFC)
def test_a_fault_is_reported_with_its_file(tmp_path, name, text):
    (problem,) = validate_bag(write_bag(tmp_path, {name: text})).problems
    assert name in problem.path + problem.message


@pytest.mark.parametrize(("name", "text"), WRONG_SINCE_RFC)
def test_an_older_bag_is_held_to_its_own_version(tmp_path, name, text):
    assert validate_bag(
        write_bag(tmp_path, {name: text, "bagit.txt": DECLARATION.replace("1.0", "0.97")})
    ).valid


def test_a_bag_whose_files_were_fetched_is_valid(tmp_path):
    tags = {
        "bagit.txt": DECLARATION.replace("\n", "\r\n").strip(),
        "fetch.txt": "https://example.org/a%20b\t8\tdata/a b\r\n",
        "bag-info.txt": "Label: one\n  two\nLabel: three\n",
    }
    assert validate_bag(write_bag(tmp_path, tags, ["data/a b"])).valid


def test_all_takes_every_listed_file_whatever_its_name(repo, tmp_path):
    names = ["~test3.txt", ".DS_Store", "a.tmp", "%7Ea.txt", ".git/HEAD", "@eaDir/b.txt", "plain.txt"]
    bag = write_bag(tmp_path / "bag", {"data/~unlisted": "x"}, [f"data/{name}" for name in names])
    siafs(repo, "import", "--all", bag)
    archived = {each["sha256"] for each in siafs_json(repo, "filemap")}
    assert archived == {hashlib.sha256(f"data/{name}".encode()).hexdigest() for name in names}
