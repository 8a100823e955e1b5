"""What the archive should hold, worked out from what was done to it. It uses no code of siafs."""

import hashlib
import itertools
from collections.abc import Callable
from typing import NamedTuple

DAY = "2014/2014_08_12"


class Photo(NamedTuple):
    versions: tuple[str, ...]  # The SHA-256 of each.
    title: str | None = None
    categories: frozenset[str] = frozenset()
    trashed: bool = False


class State(NamedTuple):
    photos: dict[str, Photo]  # By file name.
    working: dict[str, str]  # The SHA-256 at each path in unmanaged/.

    @property
    def objects(self):
        return {sha256 for photo in self.photos.values() for sha256 in photo.versions}


class Holdings(NamedTuple):
    photos: dict[str, Photo]
    paths: dict[str, str]  # Each photo's working path, which waits for it while it is in the trash.

    @property
    def shown(self):
        kept = {name: photo for name, photo in self.photos.items() if not photo.trashed}
        return State(self.photos, {self.paths[name]: photo.versions[-1] for name, photo in kept.items()})


class Effect(NamedTuple):
    """A change to one photo, which happens wholly or not at all."""

    name: str
    change: Callable[[Photo | None], Photo] = lambda photo: photo
    path: str | None = None

    purges: bool = False

    def on(self, before):
        if self.purges:
            return Holdings(
                *({name: each for name, each in part.items() if name != self.name} for part in before)
            )
        photos = before.photos | {self.name: self.change(before.photos.get(self.name))}
        return Holdings(photos, before.paths | ({self.name: self.path} if self.path else {}))


class Model:
    def __init__(self):
        self.now = Holdings({}, {})
        self.staged = []  # Effects of closed files, which a later command must check in.
        self.contents = {}  # By SHA-256.
        self.may_be_behind = False  # An older copy was put back, and has made no change of its own.
        self._earlier = [self.now]

    def added(self, name, data, path=None):
        photo = Photo((self._named(data),))
        return Effect(name, lambda _: photo, path or f"{DAY}/{name}")

    def saved(self, name, data):
        sha256 = self._named(data)
        return Effect(name, lambda photo: photo._replace(versions=(*photo.versions, sha256)))

    def edited(self, name, **fields):
        return Effect(name, lambda photo: photo._replace(**fields))

    def classified(self, name, category):
        return Effect(name, lambda photo: photo._replace(categories=photo.categories | {category}))

    def moved(self, name, path):
        return Effect(name, path=path)

    def purged(self, name):
        return Effect(name, purges=True)

    def go_back(self, holdings):
        self.now, self.staged, self.may_be_behind = holdings, [], True

    def possible_states(self):
        """What a mirror that the archive has not met since it went back may hold."""
        return [each.shown for each in self._starts()]

    def advance(self, effects, look, *, done, checked_in=False):
        """A command that was killed or failed may have had any of its effects, so `look` is asked which.

        The archive's answer only chooses among the outcomes that are allowed.
        """
        certain = (self.staged if checked_in else []) + (effects if done else [])
        open_ = ([] if checked_in else self.staged) + ([] if done else effects)
        found = look() if open_ or self.may_be_behind else None
        for start, happened in itertools.product(self._starts(), _subsets(open_)):
            outcome = _applied([*happened, *certain], start)
            if outcome and found in (None, outcome.shown):
                break
        else:
            raise AssertionError(f"the archive holds {found}, which cannot follow from {self.now}")
        self.staged = [] if checked_in else [each for each in self.staged if each not in happened]
        self.may_be_behind &= outcome in self._earlier
        self.now = outcome
        if outcome not in self._earlier:
            self._earlier.append(outcome)

    def _starts(self):
        return [self.now, *reversed(self._earlier)] if self.may_be_behind else [self.now]

    def _named(self, data):
        sha256 = hashlib.sha256(data).hexdigest()
        self.contents[sha256] = data
        return sha256


def _subsets(items):
    return [each for size in range(len(items) + 1) for each in itertools.combinations(items, size)]


def _applied(effects, holdings):
    """None if one of them is about a photo that is not there."""
    for effect in effects:
        if effect.name not in holdings.photos and not (effect.path and effect.change(None)):
            return None
        holdings = effect.on(holdings)
    return holdings
