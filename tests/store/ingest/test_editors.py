import pytest

from tests.support.archives import siafs, siafs_json
from tests.support.photos import SHOT, arrive, facts, said

PICTURE = said("/a/x.jpg", SHOT, title="Camera", keywords=[["Old"]], people=["Testperson"])


@pytest.mark.parametrize("step", [1, -1])
def test_the_sidecar_outranks_the_picture(repo, step):
    sidecar = said(
        "/a/x.xmp", "1987-06-14T12:00:00", title="Editor", keywords=[["New"]], people=["Otherperson"]
    )
    for file in (PICTURE, sidecar)[::step]:
        arrive(repo, file)
    assert facts(repo, "date", "date_source", "title", "categories", "people") == [
        ("1987-06-14", "sidecar", "Editor", ["New"], ["Testperson", "Otherperson"])
    ]


@pytest.mark.parametrize(
    "sidecar",
    [
        said("/a/x.xmp", SHOT),
        said("/a/x.xmp", "2015-01-01T00:00:00", captured_precision="year"),
        said("/a/x.xmp", "2020-02-02T10:00:00", captured_tag="XMP xmp:CreateDate"),
        said("/a/x.xmp", "2999-01-01T10:00:00"),
    ],
    ids=["the same", "less exact", "of the sidecar", "in the future"],
)
def test_not_every_date_in_a_sidecar_is_a_correction(repo, sidecar):
    arrive(repo, PICTURE, sidecar)
    assert facts(repo, "captured", "date_source", "categories") == [(SHOT, "capture", ["Old"])]


@pytest.mark.postgres
def test_a_dropped_keyword_leaves_and_the_owners_choices_stay(repo):
    def save(title, *keywords):
        arrive(
            repo,
            said(
                "/a/x.xmp",
                f"19{len(keywords)}7-06-14T12:00:00",
                title=title,
                keywords=[[each] for each in keywords],
            ),
        )

    arrive(repo, PICTURE)
    save("First", "Dropped", "Wanted", "Unwanted", "Kept")
    siafs(repo, "category", "add", "Wanted", 1)
    siafs(repo, "category", "remove", "Unwanted", 1)
    siafs(repo, "set", 1, "title=First")
    siafs(repo, "redate", 1, "2001-02-03")
    save("Second", "kept")
    save("Third", "kept", "Unwanted")
    assert facts(repo, "categories", "title", "date") == [(["Kept", "Wanted"], "First", "2001-02-03")]


def test_the_last_keyword_that_a_sidecar_drops_leaves_though_the_picture_has_it(repo):
    arrive(repo, PICTURE, said("/a/x.xmp", keywords=[["Old"]]))
    arrive(repo, said("/a/x.xmp", rating=3))
    assert facts(repo, "categories") == [[]]
    siafs(repo, "reread")
    assert facts(repo, "categories") == [[]]


@pytest.mark.postgres
@pytest.mark.parametrize("step", [1, -1])
def test_the_rating_is_the_best_of_the_sidecars_or_else_of_the_pictures(repo, step):
    stars = {"x.nef": 2, "x.jpg": 5, "y.jpg": 4, "y.xmp": 0, "z.jpg": 5, "z.xmp": 0, "z.jpg.xmp": -1}
    for name in list(stars)[::step]:
        arrive(repo, said(f"/a/{name}", SHOT, rating=stars[name]))
    assert {each["name"][0]: each["rating"] for each in siafs_json(repo, "find")} == {
        "x": 5,
        "y": None,
        "z": -1,
    }
    assert {each["name"][0] for each in siafs_json(repo, "find", "rating:..4")} == {"z"}
