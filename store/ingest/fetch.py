"""Fetching the facts for a plan.

What every batch needs is fetched first. The rest depends on the plan's own decisions, so the plan assumes
that the catalog has nothing to say: that a name is free, or a photo has no author. All such assumptions are
then checked together. If one was wrong, the plan is made again with the answers.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

from store.base.errors import SiafsError
from store.core.catalog.reads import (
    batches,
    categories,
    descriptions,
    documents,
    labels,
    photos,
    sources,
    working,
)
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.reads.purged import was_purged
from store.core.catalog.session import Session
from store.core.change import CatalogState
from store.core.journal.records import PhotoLabelled
from store.ingest.conventions.takeout import place_of
from store.ingest.model import ExaminedFile
from store.ingest.plan.foresight import ask_about_files, ask_about_places, likely_places
from store.ingest.plan.model import Plan
from store.ingest.plan.planning import plan_batch
from store.ingest.plan.state.facts import Answers, Facts

T = TypeVar("T")


class _Question(NamedTuple):
    read: Callable[..., Any]  # Takes the session and the key's parts.
    # One query that says for which first parts of the keys there can be an answer at all.
    among: Callable[[Session, Iterable[str]], set[str]] | None = None
    photo_ids: Callable[[Any], Iterable[int]] = lambda answer: ()  # To be fetched whole.


def _photos_in(rows: Iterable[photos.Version | sources.Source]) -> list[int]:
    return [each.photo_id for each in rows]


def _photos_if_few(rows: Iterable[sources.Source]) -> Iterable[int]:
    photo_ids = set(_photos_in(rows))
    return photo_ids if len(photo_ids) <= sources.FEW_PHOTOS else ()


def _labels(session: Session, photo_id: int) -> PhotoLabelled | None:
    found = labels.labels_of_photo(session, photo_id)
    return None if found == PhotoLabelled(photo_id) else found


def _sources_beside(session: Session, key: str, folder: str) -> list[sources.Source]:
    if place_of(folder):
        found = sources.sources_in_folders_named(session, folder, key)
        return _in_place_of(folder, found)[: sources.CANDIDATE_LIMIT]
    return sources.sources_beside(session, key, folder + "/")


def _sources_in_folder(session: Session, folder: str) -> list[sources.Source]:
    if place_of(folder):
        return _in_place_of(folder, sources.sources_in_folders_named(session, folder))
    return sources.sources_in_folder(session, folder)


def _in_place_of(folder: str, found: list[sources.Source]) -> list[sources.Source]:
    return [each for each in found if place_of(sources.folder_of(each.path)) == place_of(folder)]


_QUESTIONS = {
    "versions_of_object": _Question(photos.versions_of_object, batches.stored_among, _photos_in),
    "sources_of_set": _Question(sources.sources_of_set, batches.set_keys_among, _photos_if_few),
    "sources_beside": _Question(_sources_beside, batches.set_keys_among, _photos_in),
    "sources_captured_between": _Question(sources.sources_captured_between, photo_ids=_photos_in),
    "sources_in_folder": _Question(_sources_in_folder, photo_ids=_photos_in),
    "objects": _Question(object_by_sha256, batches.stored_among),
    "was_purged": _Question(was_purged, batches.purged_among),
    "members": _Question(batches.members_of_photo),
    "labels": _Question(_labels),
    "pinned_files": _Question(
        lambda session, id: [
            each.file for each in labels.pairings_of_photo(session, id).values() if each.pinned
        ]
    ),
    "name_owner": _Question(photos.name_owner, batches.days_among),
    "paths_before_trash": _Question(lambda session, photo: CatalogState(session).paths_before_trash(photo)),
    "authors": _Question(descriptions.authors_of_photo),
    "attributes": _Question(descriptions.attributes_of_photo),
    "lineage": _Question(categories.lineage),
    "category_named": _Question(categories.category_named),
    "entry_owner": _Question(categories.entry_owner),
    "names_in_categories": _Question(categories.names_in_categories),
    "entry_by_id": _Question(working.entry_by_id),
    "entries_alike": _Question(working.entries_alike),
    "entries_of_file": _Question(working.entries_of_file),
    "entries_of_object": _Question(working.entries_of_object),
    "child_ids": _Question(batches.child_ids),
    "held_with_bytes": _Question(
        lambda session, sha256: held_files(session, sha256=sha256), batches.held_among
    ),
    "held_named": _Question(lambda session, name: held_files(session, name=name)),
    "document": _Question(lambda session, id: next(iter(documents.documents(session, id=id)), None)),
    "pages_of_document": _Question(lambda session, id: documents.pages(session, document=id)),
    "is_observed": _Question(lambda session, page: bool(documents.observations(session, page))),
    "pages_of_photo": _Question(lambda session, id: documents.pages(session, photo=id)),
}


def fetch_and_plan(session: Session, facts: Facts, files: Sequence[ExaminedFile]) -> Plan:
    fetch_photos_of(session, facts, {file.incoming.version_of for file in files})
    fetch_photos(session, facts, {file.incoming.options.photo_id for file in files})
    ask_about_files(files, facts)
    _check_assumptions(session, facts)
    with_answers(session, facts, partial(ask_about_places, likely_places(files, facts)))
    return with_answers(session, facts, partial(plan_batch, files))


def with_answers(session: Session, facts: Facts, work: Callable[[Facts], T]) -> T:
    """The result of pure `work`, from a run in which it assumed nothing wrongly."""
    while True:
        try:
            result = work(facts)
        except SiafsError:
            if _check_assumptions(session, facts):
                raise
        else:
            if _check_assumptions(session, facts):
                return result


def fetch_photos_of(session: Session, facts: Facts, file_ids: Iterable[int | None]) -> None:
    files = (photos.file_by_id(session, each) for each in file_ids if each is not None)
    fetch_photos(session, facts, {file.photo_id for file in files if file})


def _check_assumptions(session: Session, facts: Facts) -> bool:
    """Fetch what was assumed. Returns whether all of it was right."""
    all_right, photo_ids = True, set[int | None]()
    filter_once = cache(lambda among, values: among(session, values))  # Questions often share their keys.
    for name, answers in vars(facts).items():
        if isinstance(answers, Answers) and answers.assumed:
            question = _QUESTIONS[name]
            found = _answers_to(session, question, answers.assumed, filter_once)
            all_right &= answers.settle(found)
            photo_ids.update(each for answer in found.values() for each in question.photo_ids(answer))
    fetch_photos(session, facts, photo_ids)
    return all_right


def _answers_to(
    session: Session, question: _Question, keys: Iterable[Any], run_filter: Callable[..., set[str]]
) -> dict[Any, Any]:
    parts = {key: key if isinstance(key, tuple) else (key,) for key in keys}
    if question.among:
        possible = run_filter(question.among, frozenset(each[0] for each in parts.values()))
        parts = {key: each for key, each in parts.items() if each[0] in possible}
    return {key: question.read(session, *each) for key, each in parts.items()}


def fetch_photos(session: Session, facts: Facts, photo_ids: Iterable[int | None]) -> None:
    wanted = [each for each in photo_ids if each is not None and each not in facts.photos]
    facts.photos |= {whole.photo.id: whole for whole in batches.whole_photos(session, wanted)}
