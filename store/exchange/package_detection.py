"""Noticing bags and image packages during an import. This runs for every folder, so it loads little."""

import os
from pathlib import Path

from store.ingest.gather.walking import PackageSource
from store.ingest.model import IngestOptions

_SIGNS = ("bagit.txt", "data", "manifest-sha1.txt", "history.txt")


def recognise(folder: Path, options: IngestOptions) -> PackageSource | None:
    if not any(os.path.lexists(folder / name) for name in _SIGNS):
        return None
    from store.exchange import bags, package_import
    from store.exchange.image_package.layout import is_package

    if is_package(os.listdir(folder)):
        return package_import.package_source(folder, options)
    return package_import.bag_source(folder) if bags.is_bag(folder) else None
