"""Turning parity on and off."""

from typing import Any

from store.base.errors import InvalidInputError
from store.base.progress import Progress
from store.core.config.settings import change_settings
from store.core.repository import Repository
from store.safety.parity import coverage
from store.safety.parity.program import require_par2
from store.safety.parity.renewal import cover, remove_parity

DEFAULT_PERCENT = 5

parity_status = coverage.parity_status


def turn_parity_on(repo: Repository, percent: int | None, progress: Progress | None = None) -> dict[str, Any]:
    """Without a percentage, the one in force stays. Returns the status, with `problems`."""
    if percent is not None and (type(percent) is not int or not 1 <= percent <= 100):
        raise InvalidInputError(f"{percent!r} is no percentage for parity; give a whole number from 1 to 100")
    repo.require_writable()
    require_par2()
    _set_percent(repo, percent or repo.settings.parity or DEFAULT_PERCENT)
    problems = cover(repo, progress)
    return parity_status(repo) | {"problems": problems}


def turn_parity_off(repo: Repository) -> dict[str, Any]:
    repo.require_writable()
    _set_percent(repo, None)
    remove_parity(repo)
    return parity_status(repo)


def _set_percent(repo: Repository, percent: int | None) -> None:
    with repo.committing():
        if repo.settings.parity != (percent or 0):
            change_settings(repo.layout.settings, parity=percent)
