"""Fetching the facts for a plan.

What every batch needs is fetched first. The rest depends on the plan's own decisions, so the plan assumes
that the catalog has nothing to say: that a name is free, or a photo has no author. All such assumptions are
then checked together. If one was wrong, the plan is made again with the answers.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

from store.base.errors import SiafsError
from store.core.catalog.reads import batches, categories, descriptions, documents, photos, sources, working
from store.core.catalog.reads.held import held_files
from store.core.catalog.reads.objects import object_by_sha256
from store.core.catalog.session import Session
from store.core.change import CatalogState
from store.core.config.file_types import FileTypes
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


_QUESTIONS = {
    "versions_of_object": _Question(photos.versions_of_object, batches.stored_among, _photos_in),
    "photos_of_set": _Question(
        lambda session, key: _photos_in(sources.sources_of_set(session, key)),
        batches.set_keys_among,
        lambda photo_ids: photo_ids if len(set(photo_ids)) == 1 else (),
    ),
    "sources_beside": _Question(
        lambda session, key, folder: sources.sources_beside(session, key, folder + "/"),
        batches.set_keys_among,
        _photos_in,
    ),
    "sources_captured_between": _Question(sources.sources_captured_between, photo_ids=_photos_in),
    "photos_beside": _Question(
        lambda session, folder, key: sources.photos_beside(session, folder + "/", key), photo_ids=list
    ),
    "objects": _Question(object_by_sha256, batches.stored_among),
    "metadata": _Question(photos.metadata_of),
    "original_name": _Question(photos.original_name),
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
    "pages_of_photo": _Question(lambda session, id: documents.pages(session, photo=id)),
}


def fetch_and_plan(
    session: Session, facts: Facts, files: Sequence[ExaminedFile], file_types: FileTypes
) -> Plan:
    fetch_photos_of(session, facts, {file.incoming.version_of for file in files})
    _fetch_photos(session, facts, {file.incoming.options.photo_id for file in files})
    ask_about_files(files, file_types, facts)
    _check_assumptions(session, facts)
    with_answers(session, facts, partial(ask_about_places, likely_places(files, facts)))
    return with_answers(session, facts, partial(plan_batch, files, file_types))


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
    _fetch_photos(session, facts, {file.photo_id for file in files if file})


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
    _fetch_photos(session, facts, photo_ids)
    return all_right


def _answers_to(
    session: Session, question: _Question, keys: Iterable[Any], run_filter: Callable[..., set[str]]
) -> dict[Any, Any]:
    parts = {key: key if isinstance(key, tuple) else (key,) for key in keys}
    if question.among:
        possible = run_filter(question.among, frozenset(each[0] for each in parts.values()))
        parts = {key: each for key, each in parts.items() if each[0] in possible}
    return {key: question.read(session, *each) for key, each in parts.items()}


def _fetch_photos(session: Session, facts: Facts, photo_ids: set[int | None]) -> None:
    wanted = [each for each in photo_ids if each is not None and each not in facts.photos]
    facts.photos |= {whole.photo.id: whole for whole in batches.whole_photos(session, wanted)}
