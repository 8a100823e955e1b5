"""What operations share: running a step in a commit, and doing so after the saves that came before it."""

from collections.abc import Callable, Iterable
from typing import Concatenate, ParamSpec, TypeVar

from store.core.commit import Commit
from store.core.repository import Repository
from views.staging.model import Area

P = ParamSpec("P")
T = TypeVar("T")


def check_in_staged(repo: Repository, *areas: Area) -> None:
    """Or a file that was saved there before a change would be checked in after it, and undo it."""
    from views.staging.checkin.when_ready import Urgency
    from views.staging.control import check_in_now, staged_files  # Slow to load.

    folders = tuple(f"{area.value}/" for area in areas)
    if any(file.state != "scratch" and file.path.startswith(folders) for file in staged_files(repo)):
        check_in_now(repo, Urgency.BEFORE_EDIT)


def in_one_commit(step: Callable[Concatenate[Commit, P], T]) -> Callable[Concatenate[Repository, P], T]:
    """The operation takes the repository in place of the commit."""

    def operation(repo: Repository, /, *args: P.args, **kwargs: P.kwargs) -> T:
        with repo.committing() as commit:
            return step(commit, *args, **kwargs)

    return operation


def for_each_photo(
    step: Callable[Concatenate[Commit, int, P], bool | None],
) -> Callable[Concatenate[Repository, Iterable[int], P], int]:
    """In one commit, so that all of the photos change or none. The operation returns how many did."""

    def steps(commit: Commit, photo_ids: Iterable[int], /, *args: P.args, **kwargs: P.kwargs) -> int:
        return sum(step(commit, photo_id, *args, **kwargs) is not False for photo_id in photo_ids)

    return in_one_commit(steps)
