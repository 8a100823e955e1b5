"""Deciding, inside a commit, what becomes of each arriving file."""

from collections import defaultdict
from collections.abc import Sequence

from store.base.names import legal_name
from store.core.catalog.reads.categories import category_by_id
from store.core.catalog.reads.documents import documents
from store.core.catalog.reads.photos import Version, version_by_seq, versions_of_file, versions_of_object
from store.core.catalog.reads.sources import folder_of, sources_beside
from store.core.commit import Commit
from store.core.config.file_types import KINDS
from store.core.journal.records import SourceNoted
from store.core.repository import Repository
from store.ingest.dating import date_problem
from store.ingest.holding import hold, release_held
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.new_files import chosen_date, evidence_in, join_photo, start_photo
from store.ingest.photo_fields import ALBUM_KEY, join_album, open_album
from store.ingest.set_names import SetName, set_name
from store.ingest.sets import Match, find_set
from store.ingest.versions import add_version, announce, keep_bytes
from store.library.categories import classify, ensure_category
from store.library.dates_and_names import require_photo
from store.library.pages import add_pages, file_under_document
from store.library.trash_and_publish import restore_from_trash
from store.library.working_copies import place_copy, show_version

_OVERRIDES = "to import it anyway, use --use-date DATE, --use-file-date or --use-date-today"


def file_arrivals(repo: Repository, commit: Commit, arrivals: Sequence[ExaminedFile]) -> list[IngestOutcome]:
    """One outcome for each arrival, in their order. Filing the same arrivals again changes nothing."""
    intake = _Intake(repo, commit)
    for arrival in intake.in_filing_order(arrivals):
        intake.take(arrival)
    intake.add_pages()
    for arrival in arrivals:
        outcome = intake.outcomes[arrival]
        outcome.warnings += arrival.warnings
        if outcome.version and arrival.incoming.intent.then:
            arrival.incoming.intent.then(commit, outcome)
    intake.update_moved()
    return [intake.outcomes[arrival] for arrival in arrivals]


class _Intake:
    def __init__(self, repo: Repository, commit: Commit) -> None:
        self.outcomes: dict[ExaminedFile, IngestOutcome] = {}
        self._repo = repo
        self._commit = commit
        self._session = commit.session
        self._names: dict[ExaminedFile, SetName] = {}
        self._turned_away: dict[tuple[str, str], str] = {}  # Pictures by folder and set key.
        self._joined: set[int] = set()

    def in_filing_order(self, arrivals: Sequence[ExaminedFile]) -> list[ExaminedFile]:
        """Sets in the order in which they came; within each, the RAW first and sidecars last."""
        file_types = self._repo.file_types
        sets = defaultdict(list)
        for arrival in arrivals:
            self._names[arrival] = set_name(arrival.incoming.name, file_types, arrival.metadata.subject)
            sets[self._place(arrival)].append(arrival)
        ordered = [each for members in sets.values() for each in sorted(members, key=_rank)]
        return sorted(
            ordered, key=lambda each: (each.companion_of is not None, _leans_on_others(self._names[each]))
        )

    def take(self, arrival: ExaminedFile) -> None:
        outcome = self.outcomes[arrival] = self._decide(arrival)
        outcome.sha256 = arrival.digests.sha256
        if outcome.version:
            self._note_source(arrival, outcome)
            self._classify(arrival, outcome.version)

    def add_pages(self) -> None:
        by_document = defaultdict(list)
        for arrival, outcome in self.outcomes.items():
            document_id = arrival.incoming.intent.document_id
            if outcome.version and document_id is not None and arrival.kind != "sidecar":
                name = "/".join(
                    map(legal_name, (arrival.incoming.page_name or arrival.incoming.name).split("/"))
                )
                by_document[document_id].append(
                    (outcome, (name, outcome.version.photo_id, outcome.version.file_id))
                )
        for document_id, scans in by_document.items():
            for document in documents(self._session, id=document_id):
                pages = add_pages(self._commit, document_id, [scan for _, scan in scans])
                for (outcome, (_, photo_id, _)), page in zip(scans, pages, strict=True):
                    outcome.page_id = page.page
                    if outcome.status == "known":
                        file_under_document(self._commit, photo_id, document)
                        self._joined.add(photo_id)

    def update_moved(self) -> None:
        """A photo may have changed day since its first file was filed."""
        for outcome in self.outcomes.values():
            if outcome.version and outcome.version.photo_id in self._joined:
                outcome.version = version_by_seq(self._session, outcome.version.seq)

    def _decide(self, arrival: ExaminedFile) -> IngestOutcome:
        known = versions_of_object(self._session, arrival.digests.sha256)
        if known and arrival.kind != "sidecar":
            return self._known(arrival, known[0])
        if arrival.companion_of and self.outcomes[arrival.companion_of].version is None:
            return IngestOutcome(
                "skipped", arrival.incoming.source, "the file that it was made for was not filed"
            )
        match = self._match(arrival)
        if match and match.namesake:
            return self._sidecar_again(arrival, match.namesake)
        # Identical sidecars are common, so known bytes are new for a photo that lacks them.
        own = [version for version in known if match is None or version.photo_id == match.photo_id]
        if own:
            return self._known(arrival, own[0])
        return self._turn_away(arrival, match) or self._add(arrival, match)

    def _match(self, arrival: ExaminedFile) -> Match | None:
        intent = arrival.incoming.intent
        if arrival.companion_of and (partner := self.outcomes[arrival.companion_of].version):
            return Match(partner.photo_id, None)
        if intent.photo_id is not None:
            return Match(intent.photo_id, None)
        if intent.alone or arrival.metadata.album:
            return None
        match = find_set(self._session, arrival, self._names[arrival])
        if match and arrival.kind == "sidecar" and self._place(arrival) in self._turned_away:
            # A card's paths recur, so the match may be an older photo than the one that was turned away.
            filed = {each.version.photo_id for each in self.outcomes.values() if each.version}
            return match if match.photo_id in filed else None
        return match

    def _place(self, arrival: ExaminedFile) -> tuple[str, str]:
        return folder_of(arrival.incoming.source), self._names[arrival].keys[0]

    def _known(self, arrival: ExaminedFile, version: Version) -> IngestOutcome:
        keep_bytes(self._commit, arrival)
        outcome = IngestOutcome("known", arrival.incoming.source, version=version)
        if arrival.heals:
            outcome.warnings.append("the stored copy was damaged, and is now healed")
        if version.trashed and arrival.incoming.intent.only_copy:
            restore_from_trash(self._commit, version.photo_id)
            self._joined.add(version.photo_id)
        elif version.trashed:
            outcome.warnings.append(
                f"it is in the trash; `siafs trash --restore {version.seq}` brings it back"
            )
        return outcome

    def _sidecar_again(self, arrival: ExaminedFile, sidecar: Version) -> IngestOutcome:
        for version in versions_of_file(self._session, sidecar.file_id):
            if version.sha256 == arrival.digests.sha256:
                return self._known(arrival, version)
        outcome = add_version(self._repo, self._commit, sidecar.file_id, arrival)
        self._joined.add(sidecar.photo_id)
        if outcome.version and outcome.version.complete:
            show_version(self._commit, outcome.version)
        return outcome

    def _turn_away(self, arrival: ExaminedFile, match: Match | None) -> IngestOutcome | None:
        incoming, place = arrival.incoming, self._place(arrival)
        lone_sidecar = arrival.kind == "sidecar" and match is None
        if lone_sidecar and place in self._turned_away:
            reason, advice = f"it belongs to {self._turned_away[place]}, which was not filed", ""
        elif arrival.refusal:
            reason, advice = arrival.refusal, ""
        elif problem := self._date_problem(arrival, match):
            reason, advice = problem, f"; {_OVERRIDES}"
        elif (
            lone_sidecar
            and _is_other_json(arrival)
            and not (incoming.intent.only_copy or incoming.intent.take_all)
        ):
            return IngestOutcome(
                "skipped", incoming.source, "a JSON file that describes no photo; --all takes it"
            )
        else:
            return None
        self._turned_away.setdefault(place, legal_name(incoming.name))
        if incoming.intent.only_copy:
            hold(self._commit, arrival, reason)
            return IngestOutcome("held", incoming.source, reason)
        return IngestOutcome("refused", incoming.source, reason + advice)

    def _date_problem(self, arrival: ExaminedFile, match: Match | None) -> str | None:
        intent, file = arrival.incoming.intent, evidence_in(arrival)
        if not intent.check_dates or intent.photo_id is not None or chosen_date(self._commit, intent, [file]):
            return None
        if match:
            photo = require_photo(self._session, match.photo_id)
            if photo.pinned or (arrival.kind == "sidecar" and photo.date_source == "capture"):
                return None  # Its date will not be used.
        return date_problem(file)

    def _add(self, arrival: ExaminedFile, match: Match | None) -> IngestOutcome:
        commit, stem, source = self._commit, self._names[arrival].stem, arrival.incoming.source
        keep_bytes(commit, arrival)
        if match:
            self._joined.add(match.photo_id)
            restore_from_trash(commit, match.photo_id)  # Or the new file would vanish on arrival.
            added, filing = join_photo(commit, arrival, stem, match.photo_id)
            version = version_by_seq(self._session, added.seq) or added
        else:
            version, filing = start_photo(commit, arrival, stem)
        if not release_held(commit, version) and arrival.incoming.intent.working_copy:
            place_copy(commit, version)
        announce(self._repo, commit, "post-ingest", version, source)
        outcome = IngestOutcome("added", source, version=version)
        if filing.factory_date:
            outcome.warnings.append(
                f"{filing.captured} looks like the factory default of a camera's clock; "
                "`siafs find is:factory-date` lists such photos, and `siafs redate` corrects them"
            )
        if not version.complete:
            outcome.warnings.append("the file seems to be cut off; it is kept as it is")
        if arrival.metadata.problem:
            outcome.warnings.append(f"its metadata could not be read: {arrival.metadata.problem}")
        return outcome

    def _note_source(self, arrival: ExaminedFile, outcome: IngestOutcome) -> None:
        version, source = outcome.version, arrival.incoming.source
        assert version is not None
        key = ALBUM_KEY if arrival.metadata.album else self._names[arrival].keys[0]
        if outcome.status == "known" and any(
            (each.path, each.sha256, each.file_id) == (source, version.sha256, version.file_id)
            for each in sources_beside(self._session, key, source)
        ):
            return
        captured = arrival.metadata.captured
        self._commit.add(
            SourceNoted(version.photo_id, version.file_id, version.sha256, source, key, captured)
        )
        if key == ALBUM_KEY:
            open_album(self._commit, arrival.metadata, source)
        else:
            join_album(self._commit, version.photo_id, source)

    def _classify(self, arrival: ExaminedFile, version: Version) -> None:
        intent = arrival.incoming.intent
        if intent.category_id is not None and category_by_id(self._session, intent.category_id):
            classify(
                self._commit, version.photo_id, intent.category_id, {version.file_id: arrival.incoming.name}
            )
        for path in intent.categories:
            classify(self._commit, version.photo_id, ensure_category(self._commit, path))


def _rank(arrival: ExaminedFile) -> int:
    return KINDS.index(arrival.kind) if arrival.kind in KINDS else len(KINDS)


def _leans_on_others(name: SetName) -> bool:
    return len(name.keys) > 1 or name.edit_of is not None


def _is_other_json(arrival: ExaminedFile) -> bool:
    return arrival.incoming.name.lower().endswith(".json") and not (
        arrival.metadata.subject or arrival.metadata.captured or arrival.metadata.album
    )
