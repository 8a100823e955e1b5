"""One seeded round of random damage to an archive and two mirrors, judged without asking siafs."""

import random
import shutil
from collections import Counter

from store.library.search.queries import find_files
from tests.support.damage import files_below, flip, overwrite, truncate

STORES = ("archive", "one", "two")


def _smear(path, dice):
    data = path.read_bytes()
    start = dice.randrange(len(data))
    overwrite(path, (data[:start] + b"\xee" * 64 + data[start + 64 :])[: len(data)])


def _folder_in_its_place(path, dice):
    path.unlink()
    path.mkdir()


_HARMS = [
    lambda path, dice: path.unlink(),
    lambda path, dice: flip(path, dice.randrange(path.stat().st_size)),
    lambda path, dice: flip(path, *dice.sample(range(path.stat().st_size), 3)),
    lambda path, dice: truncate(path, dice.randrange(path.stat().st_size)),
    lambda path, dice: overwrite(path, path.read_bytes() + b"more"),
    lambda path, dice: overwrite(path, dice.randbytes(path.stat().st_size)),
    _smear,
    _folder_in_its_place,
]
_CATALOG_HARMS = [
    lambda site, dice: site.remove_catalog(),
    lambda site, dice: truncate(site.root / "catalog.db", dice.randrange(1, 50_000)),
    lambda site, dice: overwrite(site.root / "catalog.db", dice.randbytes(20_000)),
    lambda site, dice: site.sql("DELETE FROM versions WHERE seq = 2"),
    lambda site, dice: site.sql("UPDATE objects SET xxh3 = 'wrong' WHERE number = 1"),
]


def damage_and_repair(site, seed):
    """Raises AssertionError unless all that still had a good copy is right in every store. Returns counts."""
    dice = random.Random(seed)
    truth, sheets, listing = site.stored(), files_below(site.root / "metadata"), _listing(site)
    _damage_stores(site, truth, dice)
    before = {store: site.stored(store) for store in STORES}
    harmed = [key for key in truth for store in STORES if before[store].get(key) != truth[key]]
    doomed = {key for key in truth if all(before[store].get(key) != truth[key] for store in STORES)}
    if not any(key.startswith("journal/") for key in doomed):
        _damage_derived(site, dice)

    found = site.fsck()
    assert {store: site.stored(store) for store in STORES} == before, "a check changed archived data"
    _assert_all_named(found, truth, before)
    site.fsck(repair=True)

    lost = {key for key in doomed if site.stored().get(key) != truth[key]}
    replaced = {
        key for key in lost if key.startswith("journal/")
    }  # By a new generation, in further segments.
    if replaced:
        newest = max(key for key in truth if key.startswith("journal/0"))
        added = {
            key: data for key, data in site.stored().items() if key > newest and key.startswith("journal/0")
        }
        truth = truth | added
    for store in STORES:
        after, set_aside = site.stored(store), site.quarantined(store)
        for key in truth.keys() - lost:
            if (
                key in after or not lost or store == "archive"
            ):  # A loss keeps a mirror that is behind waiting.
                assert after.get(key) == truth[key], f"{store}/{key} was not recovered"
        for key, data in after.items():
            assert data in (truth.get(key), before[store].get(key)), f"bad bytes spread to {store}/{key}"
        for key, data in before[store].items():
            assert data == after.get(key) or data in set_aside, f"{store}/{key} was thrown away"
    assert site.fsck().exit_status == (4 if lost - replaced else 0)
    if replaced:
        site.remove_catalog()
    assert _listing(site) == listing
    assert files_below(site.root / "metadata") == sheets
    return Counter(
        rounds=1,
        copies_damaged=len(harmed),
        files_with_a_good_copy_left=len(set(harmed) - doomed),
        files_with_no_good_copy=len(doomed),
        files_spliced=len(doomed - lost),
        files_named_as_lost=len(lost),
    )


def _damage_stores(site, truth, dice):
    share = dice.choice([0.05, 0.2, 0.4])
    if dice.random() < 0.3:
        for _ in range(dice.randint(1, 3)):
            site.segment(-1, "two").unlink()
    for store in STORES:
        for key in sorted(truth):
            if dice.random() < share and (site.folder / store / key).is_file():
                dice.choice(_HARMS)(site.folder / store / key, dice)
        if dice.random() < 0.3:
            (site.folder / store / dice.choice(["objects", "journal"]) / "notes.txt").write_bytes(
                dice.randbytes(9)
            )


def _damage_derived(site, dice):
    if dice.random() < 0.4:
        dice.choice(_CATALOG_HARMS)(site, dice)
    if dice.random() < 0.3:
        dice.choice(_HARMS[:5])(dice.choice(sorted(site.root.glob("metadata/*/*/.metadata/*/*"))), dice)
    if dice.random() < 0.1:
        shutil.rmtree(site.root / "metadata")


def _assert_all_named(report, truth, before):
    for store in STORES:
        named = {
            each.sha256 or each.paths[0] for each in report.findings if each.store == store and each.paths
        }
        named |= {each.sha256 for each in report.findings if each.store == store}
        is_behind = any(each.store == store and each.code == "mirror-behind" for each in report.findings)
        for key in truth:
            if before[store].get(key) != truth[key] and not (is_behind and key not in before[store]):
                assert key in named or key[-64:] in named, f"damage to {store}/{key} went unnoticed"


def _listing(site):
    with site.open() as repo:
        return list(find_files(repo))
