import hashlib
import unicodedata

import bagit
import pytest

from store.base.errors import ConflictError, DamageError
from store.exchange.bags import BagWriter, is_bag, read_bag_info, validate_bag
from tests.support.systems import needs_symlinks


def make_bag(folder, names=("a.jpg", "day/é b.jpg")):
    with BagWriter(folder) as bag:
        for name in names:
            bag.add(name, [name.encode(), b"!"])
        bag.add_tag("about.txt", [b"hello"])
        bag.finish({"External-Description": "two\nlines"})
    return folder


def problems(folder):
    return {(problem.code, problem.path) for problem in validate_bag(folder).problems}


@pytest.mark.parametrize("names", [("a.jpg", "day/é b.jpg"), ("100%.jpg", "a%20b%25.jpg")])
def test_a_written_bag_satisfies_the_reference_validator(tmp_path, names):
    folder = make_bag(tmp_path / "bag", names)
    assert bagit.Bag(str(folder)).validate()
    assert validate_bag(folder).valid
    assert ("External-Description", "two lines") in read_bag_info(folder)


def test_a_bag_from_the_reference_writer_is_valid(tmp_path):
    (tmp_path / "a.txt").write_text("a")
    bagit.make_bag(str(tmp_path), checksums=["md5", "sha512"])
    assert is_bag(tmp_path)
    assert validate_bag(tmp_path).valid


def test_every_fault_is_reported_in_one_run(tmp_path):
    folder = make_bag(tmp_path / "bag")
    (folder / "data/a.jpg").write_text("a.jpg?")
    (folder / "data/day/é b.jpg").unlink()
    (folder / "data/new.jpg").write_text("new")
    (folder / "bagit.txt").unlink()
    assert is_bag(folder)
    assert problems(folder) == {
        ("corrupt", "data/a.jpg"),
        ("missing", "data/day/é b.jpg"),
        ("unlisted", "data/new.jpg"),
        ("missing", "bagit.txt"),
    }


@needs_symlinks
def test_a_manifest_reaches_nothing_outside_the_bag(tmp_path):
    folder = make_bag(tmp_path / "bag")
    (tmp_path / "outside").write_text("x")
    (folder / "data/link").symlink_to(tmp_path / "outside")
    (folder / "tagmanifest-sha256.txt").unlink()
    digest = hashlib.sha256(b"x").hexdigest()
    with (folder / "manifest-sha256.txt").open("a") as manifest:
        manifest.write(f"{digest}  ../outside\n{digest}  data/link\n")
    assert problems(folder) == {("missing", "../outside"), ("unreadable", "data/link")}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_manifests_read_as_other_systems_save_them(tmp_path, encoding):
    folder = make_bag(tmp_path / "bag")
    (folder / "tagmanifest-sha256.txt").unlink()
    manifest = folder / "manifest-sha256.txt"
    manifest.write_bytes(manifest.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    (folder / "data/day/é b.jpg").rename(folder / unicodedata.normalize("NFD", "data/day/é b.jpg"))
    assert problems(folder) == set()


def test_damaged_bytes_never_enter_a_bag(tmp_path):
    with BagWriter(tmp_path) as bag:
        with pytest.raises(DamageError):
            bag.add("a.jpg", [b"bad"], sha256="0" * 64)
        assert not is_bag(tmp_path)
        bag.finish()
    assert list((tmp_path / "data").iterdir()) == []
    assert validate_bag(tmp_path).valid


def test_a_folder_in_use_is_refused(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    with pytest.raises(ConflictError):
        BagWriter(tmp_path)


@pytest.mark.corpus
def test_the_conformance_bags(corpus):
    bags = corpus / "iip/bagit"
    assert problems(bags / "valid/basic-bag") == set()
    assert problems(bags / "valid/UTF-16-encoded-tag-files") == set()
    assert problems(bags / "invalid/corrupt-data-file") == {("corrupt", "data/bare-filename")}
