"""Real kill -9s of `siafs import --move` and of a mount that is being written to, one process at a time."""

import contextlib
import itertools
import os
import random
import shutil
import signal
import subprocess
import threading
import time
from collections import Counter

from store.core.catalog.reads.photos import versions_of_object
from store.safety.fsck.findings import DAMAGE_CODES
from tests.support.archives import jpeg_bytes, write_file
from tests.support.damage import Site, sha256_of
from tests.support.mounts import SIAFS, mounted
from tests.support.systems import WINDOWS

_KILLS_PER_ARCHIVE = 10


class _Killer:
    label = ""

    def __init__(self, folder, seed):
        self._folder, self._dice = folder, random.Random(seed)
        self._numbers = itertools.count()
        self._promised = set()
        self._counts = Counter()

    def run(self, kills):
        """Raises AssertionError at the first broken promise. Returns counts."""
        while (done := self._counts[f"{self.label}: kills"]) < kills:
            site, self._promised = Site.create(self._folder, ["one"], photos=1), set()
            while self._counts[f"{self.label}: kills"] < min(kills, done + _KILLS_PER_ARCHIVE):
                self._count("kills" if self._round(site) else "ended before the kill")
                self._verify(site)
            self._count("files promised and found", len(self._promised))
            shutil.rmtree(self._folder)
        return self._counts

    def _round(self, site):
        """Whether the process was killed."""
        raise NotImplementedError

    def _count(self, what, amount=1):
        self._counts[f"{self.label}: {what}"] += amount

    def _photo(self):
        number = next(self._numbers)
        picture = jpeg_bytes(number, captured=f"2014:08:{number % 5 + 1:02d} 10:{number % 60:02d}:00")
        return f"k{number}.jpg", picture + self._dice.randbytes(self._dice.choice([0, 5000, 300_000]))

    def _verify(self, site):
        site.open().close()
        report = site.fsck(repair=True, cached=True)
        assert report.exit_status in (0, 1), report.findings
        assert not [each for each in report.findings if each.code in DAMAGE_CODES], report.findings
        for code in {each.code.value for each in report.findings} or ["nothing"]:
            self._count(f"fsck found {code}")
        assert site.fsck(cached=True).findings == []
        with site.open() as repo, repo.reading() as session:
            for sha256 in self._promised:
                assert versions_of_object(session, sha256), f"{sha256} is lost"
                for store in (site.root, site.folder / "one"):
                    assert sha256_of((store / "objects" / sha256[:2] / sha256).read_bytes()) == sha256


class ImportKiller(_Killer):
    """The promise: a file that has left the card is in the archive. The next round imports the rest too."""

    label = "import"

    def _round(self, site):
        card = site.folder / "moving"
        for name, data in (self._photo() for _ in range(12)):
            write_file(card / name, data)
        before = {path: sha256_of(path.read_bytes()) for path in card.iterdir()}
        has_begun = self._some_stage(site, card)
        command = [*SIAFS, "-a", site.root, "import", "--move", card]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and not has_begun():
                time.sleep(0.001)
            time.sleep(self._dice.random() ** 3 * 0.05)
            process.kill()
        assert process.returncode in (0, 1 if WINDOWS else -signal.SIGKILL)
        self._promised |= {sha256 for path, sha256 in before.items() if not path.exists()}
        return process.returncode != 0

    def _some_stage(self, site, card):
        """Most of a short run is start-up, so the kill waits for a stage of the work itself."""
        folder, pattern = self._dice.choice(
            [
                (site.root, "staging/work-*/*/*"),
                (site.root, "objects/*/*"),
                (site.root, "journal/*/*"),
                (card, "*"),
                (site.root, "metadata/*/*/.metadata/xml/*"),
                (site.folder, "one/staging/*"),
                (site.folder, "one/objects/*/*"),
            ]
        )
        before = set(folder.glob(pattern))

        def has_begun():
            with contextlib.suppress(FileNotFoundError):
                return set(folder.glob(pattern)) != before
            return True

        return has_begun


class CopyInKiller(_Killer):
    """The promise: a file whose close() has returned is archived, and so is each save over a working copy."""

    label = "copy-in"

    def _round(self, site):
        with mounted(site.root, site.folder / "mount", "--settle", "0.05") as mount:
            started = threading.Event()
            writer = threading.Thread(
                target=self._copy_in, args=(mount, started, random.Random(self._dice.random()))
            )
            writer.start()
            started.wait(60)
            time.sleep(self._dice.uniform(0, 1.5))
            was_writing = writer.is_alive()
            mount.kill()
            writer.join()
        assert was_writing, "a write failed before the kill"
        return True

    def _copy_in(self, mount, started, dice):
        with contextlib.suppress(OSError):
            while True:
                name, data = self._photo()
                path = dice.choice([f"inbox/{name}", f"unmanaged/{name}", "unmanaged/2014/2014_08_12/p0.jpg"])
                with open(mount / path, "wb") as file:
                    for start in range(0, len(data), 65_536):
                        file.write(data[start : start + 65_536])
                        file.flush()
                        time.sleep(0.005)
                    if dice.random() < 0.3:
                        os.fsync(file.fileno())
                self._promised.add(sha256_of(data))
                started.set()
                time.sleep(dice.choice([0, 0, 0.02, 0.15]))
