"""A small archive with parity and no mirror."""

import random

from store.safety.parity.groups import groups_in
from tests.support.archives import siafs, siafs_json
from tests.support.damage import Site, overwrite


class ParitySite(Site):
    @classmethod
    def covered(cls, folder):
        site = cls.create(folder, mirrors=())
        siafs(site.root, "parity", "on")
        return site

    def photo(self, index):
        return super().photo(index) + random.Random(index).randbytes(400_000 if index % 4 > 1 else 30_000)

    def groups(self):
        return groups_in(self.root)

    def uncovered(self):
        (state,) = siafs_json(self.root, "parity", "status")
        return state["uncovered_objects"], state["uncovered_segments"]


def zero(path, start=1000, length=65_536):
    data = path.read_bytes()
    overwrite(path, data[:start] + bytes(length) + data[start + length :])
