"""The year and day folders that by-date/, by-camera/ and versions/ share."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from store.base.view_paths import day_of_folder
from store.core.catalog.reads import calendar
from views.context import Context
from views.nodes import Attributes, Folder, Node

_YEAR = re.compile(r"[0-9]{4}")


class Calendar(NamedTuple):
    identity: str
    day_folder: Callable[[str], Folder]
    scope: calendar.Scope = "shown"
    camera: str | None = None


class Years(Folder):
    def __init__(self, context: Context, dates: Calendar) -> None:
        self._context = context
        self._dates = dates

    def attributes(self) -> Attributes:
        return self._context.folder(self._dates.identity)

    def children(self) -> Iterator[tuple[str, Node]]:
        return ((year, _Year(self._context, self._dates, year)) for year in self._years())

    def child(self, name: str) -> Node | None:
        return (
            _Year(self._context, self._dates, name)
            if _YEAR.fullmatch(name) and name in self._years()
            else None
        )

    def _years(self) -> list[str]:
        return self._context.cache.recall(calendar.years, self._dates.scope, self._dates.camera)


class _Year(Folder):
    def __init__(self, context: Context, dates: Calendar, year: str) -> None:
        self._context = context
        self._dates = dates
        self._year = year

    def attributes(self) -> Attributes:
        return self._context.folder(self._dates.identity, self._year)

    def children(self) -> Iterator[tuple[str, Node]]:
        return ((day.replace("-", "_"), self._dates.day_folder(day)) for day in self._days(self._year))

    def child(self, name: str) -> Node | None:
        day = day_of_folder(name)
        return self._dates.day_folder(day) if day and day[:4] == self._year and self._days(day) else None

    def _days(self, prefix: str) -> list[str]:
        return self._context.cache.read(calendar.days, prefix, self._dates.scope, self._dates.camera)
