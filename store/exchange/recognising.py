"""Noticing bags and image packages during an import. This runs for every folder, so it loads little."""

import os
from pathlib import Path

from store.ingest.arrivals import Intent
from store.ingest.walking import Parcel

_SIGNS = ("bagit.txt", "data", "manifest-sha1.txt", "history.txt")


def recognise(folder: Path, intent: Intent) -> Parcel | None:
    if not any(os.path.lexists(folder / name) for name in _SIGNS):
        return None
    from store.exchange import bags, parcels
    from store.exchange.iip.layout import is_package

    if is_package(os.listdir(folder)):
        return parcels.package_parcel(folder, intent)
    return parcels.bag_parcel(folder) if bags.is_bag(folder) else None
