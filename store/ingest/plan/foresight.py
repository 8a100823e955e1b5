"""Asking early what a plan will probably ask, so that it is seldom made twice. No result depends on this."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from store.base.view_paths import day_folder
from store.ingest.model import ExaminedFile
from store.ingest.plan.dating import date_from_evidence
from store.ingest.plan.evidence import evidence_in
from store.ingest.plan.model import Plan
from store.ingest.plan.photo_fields import KEYWORD_LIMIT
from store.ingest.plan.sets import set_keys
from store.ingest.plan.state.facts import Facts
from store.ingest.set_names import set_name
from store.library.categories import DEPTH_LIMIT, ensure_category
from store.library.working_copies import ensure_folders


class Places(NamedTuple):
    days: set[str]
    categories: set[tuple[str, ...]]


def ask_about_files(files: Sequence[ExaminedFile], facts: Facts) -> None:
    for file in files:
        facts.objects.assumed.add(file.digests.sha256)
        facts.versions_of_object.assumed.add(file.digests.sha256)
        facts.was_purged.assumed.add(file.digests.sha256)
        name = set_name(file.incoming.name, facts.file_types, file.metadata.subject)
        facts.sources_of_set.assumed.update(set_keys(name, file.metadata), name.stems)
    facts.lineage.assumed |= {each for file in files if (each := file.incoming.options.category_id)}
    facts.document.assumed |= {each for file in files if (each := file.incoming.options.document_id)}
    facts.pages_of_document.assumed |= facts.document.assumed


def likely_places(files: Sequence[ExaminedFile], facts: Facts) -> Places:
    places = Places(set(), set())
    for file in files:
        options, metadata = file.incoming.options, file.metadata
        if isinstance(options.date, date):
            places.days.add(options.date.isoformat())
        else:
            places.days.add(
                (metadata.captured or date_from_evidence([evidence_in(file)], facts.now).day)[:10]
            )
        places.categories.update(options.categories)
        places.categories.update(tuple(each[:DEPTH_LIMIT]) for each in metadata.keywords[:KEYWORD_LIMIT])
    return places


def ask_about_places(places: Places, facts: Facts) -> None:
    rehearsal = Plan(facts)
    for day in places.days:
        ensure_folders(rehearsal, day_folder(day).split("/"))
    for path in places.categories:
        ensure_category(rehearsal, path)
