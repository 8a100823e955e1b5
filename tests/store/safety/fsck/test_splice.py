import random

import pytest

from store.safety.fsck import splice as module
from store.safety.fsck.splice import splice

GOOD = random.Random(1).randbytes(600_000)


def harmed(*spans):
    data = bytearray(GOOD)
    for start, length in spans:
        data[start : start + length] = bytes(byte ^ 0x55 for byte in data[start : start + length])
    return bytes(data)


def spliced(folder, copies):
    paths, attempts = [folder / str(index) for index in range(len(copies))], []
    for path, data in zip(paths, copies, strict=True):
        path.write_bytes(data)

    def is_right(chunks):
        attempts.append(1)
        return b"".join(chunks) == GOOD

    found = splice(paths, len(GOOD), is_right, folder / "result")
    assert found == (folder / "result").exists()
    return (folder / "result").read_bytes() if found else None, len(attempts)


CASES = {
    "one bit each": [harmed((5, 1)), harmed((599_999, 1))],
    "neighbouring bytes": [harmed((100, 1)), harmed((101, 1))],
    "neighbouring sectors": [harmed((4096, 512)), harmed((4608, 512))],
    "long runs": [harmed((1001, 200_000)), harmed((300_003, 250_000))],
    "cut off and flipped": [GOOD[:300_100], harmed((300_000, 1))],
    "grown and flipped": [harmed((9, 1)) + b"more", harmed((5000, 1))],
    "five places each": [harmed(*((n * 50_000 + shift, 3) for n in range(5))) for shift in (0, 20_000)],
    "a majority, in many places": [
        harmed(*((n * 999 + shift, 2) for n in range(500))) for shift in (0, 40, 80)
    ],
}


@pytest.mark.parametrize("case", CASES)
def test_damage_in_different_places_is_spliced_out(tmp_path, case):
    assert spliced(tmp_path, CASES[case])[0] == GOOD


@pytest.mark.parametrize(
    "copies", [[harmed((7, 1))] * 2, [GOOD[:-1], GOOD[:9]], [harmed((7, 2)), harmed((8, 2))]]
)
def test_a_byte_that_no_copy_has_is_not_made_up(tmp_path, copies):
    assert spliced(tmp_path, copies)[0] is None


def test_the_search_ends_at_its_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "MOST_BYTES_HASHED", 40 * len(GOOD))
    copies = [harmed((0, 1), *((n * 50_000 + shift, 1) for n in range(5))) for shift in (9, 20_000)]
    assert spliced(tmp_path, copies) == (None, 40)
