import pytest

from store.ingest.commit import take_in
from store.ingest.content import Staged
from store.ingest.examine.examination import examine_staged
from store.ingest.model import IncomingFile, IngestOptions
from store.library.search.queries import find_files
from store.library.working_copies import show_version
from tests.support.archives import (
    dated_paths,
    import_into,
    jpeg_bytes,
    siafs,
    siafs_json,
    write_file,
    write_jpeg,
)

pytestmark = pytest.mark.postgres


@pytest.fixture
def save(repo, tmp_path):
    import_into(repo, write_jpeg(tmp_path / "a.jpg", seed=0))

    def save(data):
        staged = write_file(repo.layout.staging / "saved", data)
        options = IngestOptions(origin="mount")
        file = IncomingFile(Staged(str(staged)), "a.jpg", "unmanaged/a.jpg", 0, options, version_of=1)
        examined = examine_staged(repo, [file])
        with repo.committing() as commit:
            (outcome,) = take_in(repo, examined, within=commit)
            show_version(commit, outcome.version)
        staged.unlink()
        return outcome.status

    return save


def test_only_other_bytes_make_a_version(repo, save):
    assert [save(jpeg_bytes(seed)) for seed in (0, 1, 1, 0)] == ["known", "version", "known", "version"]
    assert siafs(repo, "cat", "versions/2014/2014_08_12/a.v2.jpg").stdout_bytes == jpeg_bytes(1)


def test_a_corrected_capture_date_moves_the_photo_but_not_its_working_copy(repo, save):
    save(jpeg_bytes(1, "2001:02:03 04:05:06"))
    assert dated_paths(repo) == ["2001/2001_02_03/a.jpg"]
    assert siafs_json(repo, "show", "unmanaged/2014/2014_08_12/a.jpg")[0]["version"] == 2


@pytest.mark.parametrize("captured", [None, "2999:01:02 03:04:05"])
def test_a_stripped_or_impossible_date_neither_moves_nor_holds_a_version(repo, save, captured):
    assert save(jpeg_bytes(1, captured)) == "version"
    assert dated_paths(repo) == ["2014/2014_08_12/a.jpg"]


@pytest.mark.parametrize("length", [1, -20])
def test_a_cut_off_version_is_kept_and_marked_but_not_shown(repo, save, length):
    save(jpeg_bytes(1)[:length])
    assert [(file.number, file.version_count) for file in find_files(repo, "is:incomplete")] == [(1, 2)]
    assert "incomplete" in siafs(repo, "log", 1).stdout
    siafs(repo, "refresh")
    assert siafs(repo, "cat", "unmanaged/2014/2014_08_12/a.jpg").stdout_bytes == jpeg_bytes(0)


def test_revert_adds_a_version_and_removes_none(repo, save):
    save(jpeg_bytes(1))
    siafs(repo, "revert", 2, 1)
    assert [each["origin"] for each in siafs_json(repo, "show", 1)[0]["versions"]] == [
        "import",
        "mount",
        "revert",
    ]
    assert siafs(repo, "cat", "unmanaged/2014/2014_08_12/a.jpg").stdout_bytes == jpeg_bytes(0)
    assert "versions are 1 to 3" in siafs(repo, "revert", 1, 9, status=1).stderr
