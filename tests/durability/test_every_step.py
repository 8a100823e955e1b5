"""Each durable step of an import, a check-in, a mirror sync and a repair fails in turn, in three ways."""

import contextlib
import errno
import itertools
import os
import shutil
from dataclasses import dataclass, field

import pytest

from store.base.errors import SiafsError
from store.core.layout import object_key, segment_key
from store.ingest.importing import import_paths
from store.ingest.model import IngestOptions
from store.mirrors.sync import sync_mirror
from store.safety.fsck.findings import DAMAGE_CODES
from tests.support.damage import Site, flip, sha256_of
from tests.support.faulty_disk import FaultyDisk, lay_out
from tests.support.trees import Disk, histories

WORKING_COPY = "unmanaged/2014/2014_08_12/p0.jpg"


@dataclass
class Promises:
    """What the owner has been told is safe."""

    photos: set = field(default_factory=lambda: {0})
    mirrored: int = 0  # Up to this commit.
    repaired: bool = False

    def frozen(self):
        return Promises(set(self.photos), self.mirrored, self.repaired)


class Importing:
    starts_damaged = False

    def prepare(self, site):
        for index in (1, 2):
            site.write_source(index)

    def run(self, site, promises):
        with site.open() as repo:
            sources = [site.folder / f"card/p{index}.jpg" for index in (1, 2)]
            for outcome in import_paths(repo, sources, IngestOptions()):
                if outcome.version:
                    promises.photos.add(int(outcome.version.name[1]))


class CheckingIn:
    starts_damaged = False

    def prepare(self, site):
        pass

    def run(self, site, promises):
        """A program's fsync is a promise, and so is `siafs sync`."""
        with site.open() as repo:
            repo.settings.mirrors.clear()  # Sending has a test of its own.
            disk = Disk(repo)
            try:
                with disk.opened("inbox/p2.jpg", os.O_WRONLY | os.O_CREAT) as handle:
                    handle.write(site.photo(2), 0)
                    handle.fsync()
                promises.photos.add(2)
                disk.write(WORKING_COPY, site.photo(1))
                report = disk.tree.sync()
                if not report.problems and not report.staged:
                    promises.photos.add(1)
            finally:
                disk.kill()


class Mirroring:
    starts_damaged = False

    def prepare(self, site):
        for index in (1, 2):
            site.add(index, mirrored=False)

    def run(self, site, promises):
        promises.photos |= {1, 2}
        with site.open() as repo:
            sync_mirror(repo, "one")
            promises.mirrored = repo.head()


class Repairing:
    starts_damaged = True

    def prepare(self, site):
        """The object has no good copy at all, so a repair that loses either bad one loses the photo."""
        flip(site.object(0), 10)
        flip(site.object(0, "one"), 200)
        flip(site.segment(-1))
        flip(site.segment(1, "one"))

    def run(self, site, promises):
        promises.repaired = site.fsck(repair=True).exit_status in (0, 1)


WORK = pytest.mark.parametrize(
    "work", [Importing(), CheckingIn(), Mirroring(), Repairing()], ids=lambda each: type(each).__name__
)


def prepared(small_site, work, folder):
    site = small_site.copy_to(folder)
    work.prepare(site)
    return site


def assert_promises_kept(site, work, promises):
    may_be_damaged = work.starts_damaged and not promises.repaired
    if not may_be_damaged:
        site.open().close()
    for number in range(1, promises.mirrored + 1):
        assert (site.folder / "one" / segment_key(number)).exists()
    report = site.fsck(repair=True, cached=True)
    assert report.exit_status in (0, 1), report.findings
    if (
        not may_be_damaged
    ):  # A crash may leave litter, but never damage: the mirror too is whole at all times.
        assert not [each for each in report.findings if each.code in DAMAGE_CODES]
    assert site.fsck(cached=True).findings == []
    with site.open() as repo:
        archived = set(itertools.chain(*histories(repo).values()))
    for photo in map(site.photo, promises.photos):
        assert photo in archived
        assert (site.folder / "one" / object_key(sha256_of(photo))).read_bytes() == photo
    shutil.rmtree(site.folder)


def cut_power_at_every_step(site, work, **faults):
    """Returns the number of steps."""
    promises, cuts = Promises(), []
    with FaultyDisk(site.folder, **faults) as disk:

        def cut():
            for names_survive in (False, True):
                outcome = disk.after_power_cut(names_survive=names_survive), promises.frozen()
                if outcome not in cuts:
                    cuts.append(outcome)

        disk.before_step = cut
        work.run(site, promises)
        cut()
    assert promises != Promises()
    for image, promised in reversed(cuts):
        lay_out(image, site.folder.with_name("cut"))
        assert_promises_kept(Site(site.folder.with_name("cut")), work, promised)
    return disk.steps


@WORK
def test_a_power_cut_at_any_step_keeps_every_promise(small_site, tmp_path, work):
    assert cut_power_at_every_step(prepared(small_site, work, tmp_path / "site"), work) > 10


@pytest.mark.parametrize(
    ("work", "forgotten"),
    [
        (Importing(), "*/staging/work-*/*/*"),
        (Importing(), "*/archive/objects/*"),
        (Importing(), "*/journal/*/.tmp-*"),
        (Importing(), "*/journal/000000"),
        (Mirroring(), "*/one/staging/.tmp-*"),
    ],
)
def test_leaving_out_one_kind_of_sync_is_caught(small_site, tmp_path, work, forgotten):
    site = prepared(small_site, work, tmp_path / "site")
    with pytest.raises((AssertionError, SiafsError, FileNotFoundError)):
        cut_power_at_every_step(site, work, ignores_sync=lambda path: path.match(forgotten))


@WORK
@pytest.mark.parametrize("error", [errno.EIO, errno.ENOSPC], ids=errno.errorcode.get)
def test_an_error_at_any_step_keeps_every_promise(small_site, tmp_path, work, error):
    start = prepared(small_site, work, tmp_path / "start")
    for step in itertools.count(1):
        site, promises = start.copy_to(tmp_path / "site"), Promises()
        with (
            FaultyDisk(site.folder, fail_at=step, error=error) as disk,
            contextlib.suppress(OSError, SiafsError),
        ):
            work.run(site, promises)
        assert_promises_kept(site, work, promises)
        if disk.steps < step:
            break
    assert step > 10
    assert promises != Promises()


@pytest.mark.parametrize("work", [Importing(), Mirroring()], ids=lambda each: type(each).__name__)
def test_a_second_try_does_not_rely_on_what_the_first_left_unsynced(small_site, tmp_path, work):
    start = prepared(small_site, work, tmp_path / "start")
    for step in itertools.count(1):
        site, promises = start.copy_to(tmp_path / "site"), Promises()
        with FaultyDisk(site.folder, fail_at=step) as disk:
            with contextlib.suppress(OSError, SiafsError):
                work.run(site, promises)
            if disk.steps < step:
                break
            work.run(site, promises)
            image = disk.after_power_cut(names_survive=False)
        shutil.rmtree(site.folder)
        lay_out(image, site.folder)
        assert_promises_kept(site, work, promises)
    assert step > 10
