import random

import pytest

from store.base.errors import InvalidInputError
from store.media.pages.image_request import LONGEST_SIDE, parse_request

PAGE = (8000, 6000)


@pytest.mark.parametrize(
    ("region", "size", "expected"),
    [
        ("full", "max", ((0, 0, 8000, 6000), (4096, 3072))),
        ("square", "!300,200", ((1000, 0, 6000, 6000), (200, 200))),
        ("7900,0,512,50", "max", ((7900, 0, 100, 50), (100, 50))),
        ("pct:50,50,12.5,10", "pct:50", ((4000, 3000, 1000, 600), (500, 300))),
        ("0,0,100,50", "^,100", ((0, 0, 100, 50), (200, 100))),
        ("0,0,100,50", "^max", ((0, 0, 100, 50), (4096, 2048))),
        ("0,0,100,50", "!500,500", ((0, 0, 100, 50), (100, 50))),
    ],
)
def test_regions_and_sizes(region, size, expected):
    request = parse_request(PAGE, region, size, "0", "default.jpg")
    assert (request.region, request.size) == expected


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ("8000,0,1,1/max/0/default.jpg", "region"),
        ("0,0,0,1/max/0/default.jpg", "region"),
        ("0,0,10,10/11,/0/default.jpg", "size"),
        ("full/4097,/0/default.jpg", "size"),
        ("full/full/0/default.jpg", "size"),
        ("full/pct:0/0/default.jpg", "size"),
        ("full/max/361/default.jpg", "rotation"),
        ("full/max/0/sepia.jpg", "quality"),
        ("full/max/0/default.exe", "format"),
    ],
)
def test_mistakes_are_named(asked, cause):
    with pytest.raises(InvalidInputError, match=f"^{cause}:"):
        parse_request(PAGE, *asked.split("/"))


def test_whatever_is_accepted_lies_within_the_page_and_the_limit():
    choose, accepted = random.Random(1).choice, 0
    numbers = ["0", "1", "50", "4096", "5999", "999999999", "0.5", "", "-1"]
    for _ in range(5000):
        region = choose(["", "pct:"]) + ",".join(choose(numbers[:7]) for _ in range(4))
        size = (
            choose(["", "^"])
            + choose(["", "!", "pct:"])
            + ",".join(choose(numbers) for _ in range(choose([1, 2])))
        )
        try:
            request = parse_request(PAGE, region, size, "0", "default.jpg")
        except InvalidInputError:
            continue
        accepted += 1
        left, top, width, height = request.region
        assert 0 <= left < left + width <= PAGE[0] and 0 <= top < top + height <= PAGE[1]
        assert 1 <= min(request.size) <= max(request.size) <= LONGEST_SIDE
    assert accepted > 50
