"""Deciding what becomes of each file of a batch."""

from collections import defaultdict
from collections.abc import Sequence

from store.base.names import fold, legal_name
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.sources import folder_of
from store.core.config.file_types import KINDS, UNKNOWN_KIND
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.plan.arrivals import LEFT_TRASH as LEFT_TRASH
from store.ingest.plan.arrivals import Arrival, file_again, file_anew
from store.ingest.plan.bookkeeping import UNSIFTED, bookkeeping_of, clutter_of
from store.ingest.plan.clocks import date_problem
from store.ingest.plan.details import enter_details
from store.ingest.plan.evidence import evidence_in
from store.ingest.plan.holding import hold
from store.ingest.plan.model import Plan
from store.ingest.plan.new_files import chosen_date
from store.ingest.plan.sets import Match, find_set, known_keys
from store.ingest.plan.sources import note_source
from store.ingest.plan.state.facts import Facts
from store.ingest.plan.transcripts import as_transcript, ready_transcripts
from store.ingest.plan.versions import add_version
from store.ingest.plan.warnings import warnings_about
from store.ingest.set_names import SetName, set_name
from store.library.categories import classify_by_owner, ensure_category
from store.library.pages import add_pages, file_under_document
from store.library.working_copies import show_version

_PURGED = "it was purged from this archive"
_OVERRIDES = (
    "to import it anyway, use --use-capture-date, --use-date DATE, --use-file-date or --use-date-today"
)


def plan_batch(files: Sequence[ExaminedFile], facts: Facts) -> Plan:
    """It alters none of the files. The same files, planned again after the commit, change nothing."""
    plan = Plan(facts)
    for file in files:  # Versions first, so that a temporary file with the same bytes is a copy of one.
        if file.incoming.version_of is not None:
            plan.outcomes[file] = add_version(plan, file.incoming.version_of, file)
    new = [file for file in files if file.incoming.version_of is None]
    filer = _Filer(plan)
    for file in filer.in_filing_order(new):
        filer.take(file)
    filer.add_pages()
    for file in new:
        outcome, options = filer.outcomes[file], file.incoming.options
        outcome.warnings += file.warnings
        for details in options.details if outcome.version else ():
            enter_details(plan, outcome, details, options)
    for file, outcome in filer.outcomes.items():  # Later files may have moved or redated the earlier ones.
        if outcome.version:
            version = outcome.version = plan.state.version(outcome.version.seq)
            photo = plan.state.photo(version.photo_id)
            outcome.date_source = None if photo.bookkeeping else photo.date_source
            if outcome.status == "added":
                outcome.warnings += warnings_about(file, version, photo)
    plan.outcomes |= filer.outcomes
    return plan


class _Filer:
    def __init__(self, plan: Plan) -> None:
        self.outcomes: dict[ExaminedFile, IngestOutcome] = {}
        self._plan = plan
        self._state = plan.state
        self._names: dict[ExaminedFile, SetName] = {}
        self._rejected: dict[tuple[str, str], str] = {}  # Pictures by folder and set key.

    def in_filing_order(self, files: Sequence[ExaminedFile]) -> list[ExaminedFile]:
        """Sets in the order in which they came; within each, the RAW first and sidecars last."""
        sets = defaultdict(list)
        for file in files:
            self._names[file] = set_name(file.incoming.name, self._state.file_types, file.metadata.subject)
            sets[self._set_key(file)].append(file)
        ordered = [
            each
            for members in sets.values()
            for each in (sorted(members, key=self._rank) if members[1:] else members)
        ]
        return sorted(
            ordered, key=lambda each: (each.companion_of is not None, _needs_another_set(self._names[each]))
        )

    def take(self, file: ExaminedFile) -> None:
        if transcript := as_transcript(self._state, file, self._names[file]):
            self._names[transcript] = self._names[file]
        outcome = self.outcomes[file] = self._decide(transcript or file)
        outcome.sha256 = file.digests.sha256
        if outcome.version:
            self._classify(file, outcome.version.seq)

    def add_pages(self) -> None:
        by_document = defaultdict(list)
        for file, outcome in self.outcomes.items():
            document_id = file.incoming.options.document_id
            if outcome.version and document_id is not None and file.kind != "sidecar":
                version = self._state.version(outcome.version.seq)
                if version.kind == "sidecar" or self._state.photo(version.photo_id).bookkeeping:
                    continue
                name = "/".join(map(legal_name, (file.incoming.page_name or file.incoming.name).split("/")))
                by_document[document_id].append((outcome, (name, version.photo_id, version.file_id)))
        for document_id, scans in by_document.items():
            if document := self._state.document(document_id):
                pages = add_pages(self._plan, document_id, [scan for _, scan in scans])
                for (outcome, (_, photo_id, _)), page in zip(scans, pages, strict=True):
                    outcome.page_id = page.page
                    if outcome.status == "known":
                        file_under_document(self._plan, photo_id, document)

    def _decide(self, file: ExaminedFile) -> IngestOutcome:
        source, known = file.incoming.source, self._state.versions_of_object(file.digests.sha256)
        is_purged = not known and self._state.facts.was_purged[file.digests.sha256]
        if is_purged and not file.incoming.options.take_purged:
            return self._turn_away_purged(file)
        bookkeeping = bookkeeping_of(source, file.kind, file.metadata)
        if file.incoming.options.origin in UNSIFTED:
            bookkeeping = bookkeeping or clutter_of(source)
        arrival = Arrival(file, self._names[file], bookkeeping)
        if known and (file.kind != "sidecar" or bookkeeping):
            return file_again(self._plan, arrival, known[0])
        if file.companion_of and self.outcomes[file.companion_of].version is None:
            return IngestOutcome("skipped", source, "the file that it was made for was not filed")
        match = None if bookkeeping else self._match(file)
        if match and match.namesake:
            return self._sidecar_again(arrival, match.namesake)
        # Identical sidecars are common, so known bytes are new for a photo that lacks them.
        for version in known:
            if version.photo_id == match.photo_id if match else self._has_name(version, file):
                return file_again(self._plan, arrival, version)
        return self._reject(arrival, match) or file_anew(self._plan, arrival, match)

    def _turn_away_purged(self, file: ExaminedFile) -> IngestOutcome:
        self._rejected.setdefault(self._set_key(file), legal_name(file.incoming.name))
        # A purge may have taken the object since this file was found to need no staging.
        has_bytes = file.staged or self._state.facts.objects[file.digests.sha256]
        if file.incoming.options.only_copy and has_bytes:
            hold(self._plan, file, _PURGED)
            return IngestOutcome("held", file.incoming.source, _PURGED)
        advice = "to have it again, copy it into the mount and run `siafs held accept`"
        return IngestOutcome("skipped", file.incoming.source, f"{_PURGED}; {advice}")

    def _has_name(self, version: Version, file: ExaminedFile) -> bool:
        names = fold(version.name), fold(self._state.original_name(version.file_id))
        return fold(file.incoming.name) in names or file.incoming.source.startswith("unmanaged/")

    def _match(self, file: ExaminedFile) -> Match | None:
        options = file.incoming.options
        if file.companion_of and (partner := self.outcomes[file.companion_of].version):
            return Match(self._state.version(partner.seq).photo_id, None, "a hook made it for this photo")
        if options.photo_id is not None:
            return Match(options.photo_id, None, "it was added to this photo")
        if options.alone:
            return None
        if keys := known_keys(self._state, self._names[file], file.metadata):
            ready_transcripts(self._plan, evidence_in(file, self._state.time), keys, [file.incoming.source])
        match = find_set(self._state, file, self._names[file])
        if match and file.kind == "sidecar" and self._set_key(file) in self._rejected:
            # A card's paths recur, so the match may be an older photo than the one that was rejected.
            filed = {each.version.photo_id for each in self.outcomes.values() if each.version}
            return match if match.photo_id in filed else None
        return match

    def _rank(self, file: ExaminedFile) -> tuple[bool, bool, int]:
        kind = len(KINDS) if file.kind == UNKNOWN_KIND else KINDS.index(file.kind)
        return file.kind == "sidecar", bool(self._names[file].role), kind

    def _set_key(self, file: ExaminedFile) -> tuple[str, str]:
        return folder_of(file.incoming.source), self._names[file].keys[0]

    def _sidecar_again(self, arrival: Arrival, sidecar: Version) -> IngestOutcome:
        for version in self._state.versions_of_file(sidecar.file_id):
            if version.sha256 == arrival.file.digests.sha256:
                return file_again(self._plan, arrival, version)
        outcome = add_version(self._plan, sidecar.file_id, arrival.file)
        if outcome.version:
            note_source(self._plan, arrival.file, arrival.name, outcome.version, None, is_new=False)
            if outcome.version.complete:
                show_version(self._plan, outcome.version)
        return outcome

    def _reject(self, arrival: Arrival, match: Match | None) -> IngestOutcome | None:
        file = arrival.file
        options, source = file.incoming.options, file.incoming.source
        lone_sidecar = file.kind == "sidecar" and match is None and not arrival.bookkeeping
        if lone_sidecar and (set_key := self._set_key(file)) in self._rejected:
            reason, advice = f"it belongs to {self._rejected[set_key]}, which was not filed", ""
        elif file.refusal:
            reason, advice = file.refusal, ""
        elif problem := not arrival.bookkeeping and self._date_problem(file, match):
            reason, advice = problem, f"; {_OVERRIDES}"
        elif lone_sidecar and _is_other_json(file) and not (options.only_copy or options.take_all):
            return IngestOutcome("skipped", source, "a JSON file that describes no photo; --all takes it")
        else:
            return None
        self._rejected.setdefault(self._set_key(file), legal_name(file.incoming.name))
        if options.only_copy:
            hold(self._plan, file, reason)
            return IngestOutcome("held", source, reason)
        return IngestOutcome("refused", source, reason + advice)

    def _date_problem(self, file: ExaminedFile, match: Match | None) -> str | None:
        options = file.incoming.options
        if not options.check_dates or options.photo_id is not None:
            return None
        problem = date_problem(file.incoming.mtime_ns, file.metadata, self._plan.now)
        if not problem or chosen_date(self._plan, options, [evidence_in(file)]):
            return None
        if match:
            photo = self._state.photo(match.photo_id)
            if photo.pinned or (file.kind == "sidecar" and photo.date_source == "capture"):
                return None  # Its date will not be used.
        return problem

    def _classify(self, file: ExaminedFile, seq: int) -> None:
        options = file.incoming.options
        if options.category_id is not None and self._state.lineage(options.category_id):
            version = self._state.version(seq)
            names = {version.file_id: file.incoming.name}
            classify_by_owner(self._plan, version.photo_id, options.category_id, names)
        for path in options.categories:
            classify_by_owner(
                self._plan, self._state.version(seq).photo_id, ensure_category(self._plan, path)
            )


def _needs_another_set(name: SetName) -> bool:
    return len(name.keys) > 1


def _is_other_json(file: ExaminedFile) -> bool:
    describes_a_photo = file.metadata.subject or file.metadata.captured
    return file.incoming.name.lower().endswith(".json") and not describes_a_photo
