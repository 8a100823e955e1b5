"""The order and the batching of arrival change nothing."""

import random

import pytest

from store.core.creation import create_archive
from store.media.metadata.model import Metadata
from tests.support.photos import arrive, photos, said


def shots(rng):
    """Of every kind, with one counter, so that their names meet."""

    def takeout(path):
        return f"/in/takeout-00{rng.randint(1, 3)}/Takeout/Google Photos/{path}"

    for year in (2015, 2018):
        time, folder = f"{year}-05-05T23:30:00", f"Photos from {year}"
        own = rng.choice([time, None])
        told = {"description": f"Of {year}", "people": [f"Person {year}"], "latitude": 48.9, "longitude": 2.3}
        yield said(takeout(f"{folder}/image.jpg"), own, data=f"image {year}")
        yield said(takeout(f"{folder}/image-edited.jpg"), own)
        yield said(takeout(f"{folder}/image.jpg.json"), time, **told)
        yield said(takeout(f"Trip {year}/image(1).jpg"), own, data=f"image {year}")
        yield said(takeout(f"Trip {year}/image.jpg(1).json"), time, favourite=True, **told)
        yield said(takeout(f"Trip {year}/metadata.json"), album=f"Trip {year}", bookkeeping="Takeout album")
        yield said(f"/phone/{year}/IMG_0007.HEIC", time, content_id=str(year), keywords=[["Embedded"]])
        yield said(f"/phone/{year}/IMG_E0007.JPG", time, title="Edit")
        yield said(f"/phone/{year}/IMG_0007.AAE", data="edits of " + str(year))
        yield said(f"/clips/{year}_3.mov", time, content_id=str(year), stated=Metadata(keywords=[["Stated"]]))
        yield said(f"/card/{year}/DSC_0007.NEF", time, make="NIKON", model="D70")
        yield said(f"/card/{year}/DSC_0007.JPG", time, keywords=[["Old"]], title="Camera")
        yield said(
            f"/card/{year}/DSC_0007.NEF.xmp", f"{year}-06-06T10:00:00", keywords=[["New"]], title="Editor"
        )
        yield from (
            said(f"/scans/{year} Prints/Box_0007{side}.jpg", data=f"{year}{side}")
            for side in ("", "_a", "_b")
        )
    yield said("/scans/2015-07 Best/copy.jpg", data="2015")
    yield said(takeout("Trash/t.jpg"))
    yield said(takeout("Trash/t-edited.jpg"))
    yield said(takeout("Trash/t.jpg.json"), "2016-01-02T03:04:05", trashed=True)


def outcome(folder, batches):
    with create_archive(folder) as repo:
        for batch in batches:
            arrive(repo, *batch)
        found = photos(repo)
    # Of two names for the same bytes the first stays, and so it does of two photos with one name.
    return sorted((each | {"files": len(each["files"].split())} for each in found), key=repr)


@pytest.mark.parametrize("seed", [*range(6), 26, 32])
def test_any_order_and_batching_give_the_same_photos(tmp_path, seed):
    rng = random.Random(seed)
    files = [each for each in shots(rng) if seed == 0 or rng.random() < 0.85]
    expected = outcome(tmp_path / "at once", [files])
    if seed == 0:
        assert sum(not each["bookkeeping"] for each in expected) == 9
    rng.shuffle(files)
    cuts = sorted(rng.sample(range(1, len(files)), rng.choice([2, 8, 20])))
    batches = [files[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    assert outcome(tmp_path / "shuffled", batches) == expected
