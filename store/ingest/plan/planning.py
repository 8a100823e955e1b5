"""Deciding what becomes of each file of a batch."""

from collections import defaultdict
from collections.abc import Sequence

from store.base.names import legal_name
from store.core.catalog.reads.photos import Version
from store.core.catalog.reads.sources import folder_of
from store.core.config.file_types import KINDS, FileTypes
from store.core.journal.records import SourceNoted
from store.ingest.model import ExaminedFile, IngestOutcome
from store.ingest.plan.dating import date_problem
from store.ingest.plan.details import enter_details
from store.ingest.plan.holding import hold, release_held
from store.ingest.plan.model import Announcement, Plan
from store.ingest.plan.new_files import chosen_date, evidence_in, join_photo, start_photo
from store.ingest.plan.photo_fields import ALBUM_KEY, join_album, open_album
from store.ingest.plan.sets import Match, find_set
from store.ingest.plan.state.facts import Facts
from store.ingest.plan.versions import add_version
from store.ingest.set_names import SetName, set_name
from store.library.categories import classify, ensure_category
from store.library.pages import add_pages, file_under_document
from store.library.trash_and_publish import publish, restore_from_trash
from store.library.working_copies import place_copy, show_version

LEFT_TRASH = "its photo was in the trash and is back, as private; `siafs publish` shows it to visitors"
_OVERRIDES = "to import it anyway, use --use-date DATE, --use-file-date or --use-date-today"


def plan_batch(files: Sequence[ExaminedFile], file_types: FileTypes, facts: Facts) -> Plan:
    """It alters none of the files. The same files, planned again after the commit, change nothing."""
    plan = Plan(facts)
    for file in files:  # Versions first, so that a temporary file with the same bytes is a copy of one.
        if file.incoming.version_of is not None:
            plan.outcomes[file] = add_version(plan, file.incoming.version_of, file)
    new = [file for file in files if file.incoming.version_of is None]
    filer = _Filer(plan, file_types)
    for file in filer.in_filing_order(new):
        filer.take(file)
    filer.add_pages()
    for file in new:
        outcome, options = filer.outcomes[file], file.incoming.options
        outcome.warnings += file.warnings
        for details in options.details if outcome.version else ():
            enter_details(plan, outcome, details, options)
    for outcome in filer.outcomes.values():  # A photo may have changed day since its first file was filed.
        outcome.version = outcome.version and plan.state.version(outcome.version.seq)
    plan.outcomes |= filer.outcomes
    return plan


class _Filer:
    def __init__(self, plan: Plan, file_types: FileTypes) -> None:
        self.outcomes: dict[ExaminedFile, IngestOutcome] = {}
        self._plan = plan
        self._state = plan.state
        self._file_types = file_types
        self._names: dict[ExaminedFile, SetName] = {}
        self._rejected: dict[tuple[str, str], str] = {}  # Pictures by folder and set key.

    def in_filing_order(self, files: Sequence[ExaminedFile]) -> list[ExaminedFile]:
        """Sets in the order in which they came; within each, the RAW first and sidecars last."""
        sets = defaultdict(list)
        for file in files:
            self._names[file] = set_name(file.incoming.name, self._file_types, file.metadata.subject)
            sets[self._set_key(file)].append(file)
        ordered = [each for members in sets.values() for each in sorted(members, key=_rank)]
        return sorted(
            ordered, key=lambda each: (each.companion_of is not None, _needs_another_set(self._names[each]))
        )

    def take(self, file: ExaminedFile) -> None:
        outcome = self.outcomes[file] = self._decide(file)
        outcome.sha256 = file.digests.sha256
        if outcome.version:
            self._note_source(file, outcome)
            self._classify(file, outcome.version)

    def add_pages(self) -> None:
        by_document = defaultdict(list)
        for file, outcome in self.outcomes.items():
            document_id = file.incoming.options.document_id
            if (version := outcome.version) and document_id is not None and file.kind != "sidecar":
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
        if known and file.kind != "sidecar":
            return self._known(file, known[0])
        if file.companion_of and self.outcomes[file.companion_of].version is None:
            return IngestOutcome("skipped", source, "the file that it was made for was not filed")
        match = self._match(file)
        if match and match.namesake:
            return self._sidecar_again(file, match.namesake)
        # Identical sidecars are common, so known bytes are new for a photo that lacks them.
        own = [version for version in known if match is None or version.photo_id == match.photo_id]
        if own:
            return self._known(file, own[0])
        return self._reject(file, match) or self._add(file, match)

    def _match(self, file: ExaminedFile) -> Match | None:
        options = file.incoming.options
        if file.companion_of and (partner := self.outcomes[file.companion_of].version):
            return Match(partner.photo_id, None)
        if options.photo_id is not None:
            return Match(options.photo_id, None)
        if options.alone or file.metadata.album:
            return None
        match = find_set(self._state, file, self._names[file])
        if match and file.kind == "sidecar" and self._set_key(file) in self._rejected:
            # A card's paths recur, so the match may be an older photo than the one that was rejected.
            filed = {each.version.photo_id for each in self.outcomes.values() if each.version}
            return match if match.photo_id in filed else None
        return match

    def _set_key(self, file: ExaminedFile) -> tuple[str, str]:
        return folder_of(file.incoming.source), self._names[file].keys[0]

    def _known(self, file: ExaminedFile, version: Version) -> IngestOutcome:
        self._plan.keep_bytes(file)
        outcome = IngestOutcome("known", file.incoming.source, version=version)
        if file.heals:
            outcome.warnings.append("the stored copy was damaged, and is now healed")
        if version.trashed and file.incoming.options.only_copy:
            outcome.warnings += self._leave_trash(version.photo_id)
        elif version.trashed:
            outcome.warnings.append(
                f"it is in the trash; `siafs trash --restore {version.seq}` brings it back"
            )
        return outcome

    def _leave_trash(self, photo_id: int) -> list[str]:
        """The warning, if it was there. Nobody asked for it back, so visitors must not see it again."""
        if not restore_from_trash(self._plan, photo_id):
            return []
        publish(self._plan, photo_id, published=False)
        return [LEFT_TRASH]

    def _sidecar_again(self, file: ExaminedFile, sidecar: Version) -> IngestOutcome:
        for version in self._state.versions_of_file(sidecar.file_id):
            if version.sha256 == file.digests.sha256:
                return self._known(file, version)
        outcome = add_version(self._plan, sidecar.file_id, file)
        if outcome.version and outcome.version.complete:
            show_version(self._plan, outcome.version)
        return outcome

    def _reject(self, file: ExaminedFile, match: Match | None) -> IngestOutcome | None:
        options, source, set_key = file.incoming.options, file.incoming.source, self._set_key(file)
        lone_sidecar = file.kind == "sidecar" and match is None
        if lone_sidecar and set_key in self._rejected:
            reason, advice = f"it belongs to {self._rejected[set_key]}, which was not filed", ""
        elif file.refusal:
            reason, advice = file.refusal, ""
        elif problem := self._date_problem(file, match):
            reason, advice = problem, f"; {_OVERRIDES}"
        elif lone_sidecar and _is_other_json(file) and not (options.only_copy or options.take_all):
            return IngestOutcome("skipped", source, "a JSON file that describes no photo; --all takes it")
        else:
            return None
        self._rejected.setdefault(set_key, legal_name(file.incoming.name))
        if options.only_copy:
            hold(self._plan, file, reason)
            return IngestOutcome("held", source, reason)
        return IngestOutcome("refused", source, reason + advice)

    def _date_problem(self, file: ExaminedFile, match: Match | None) -> str | None:
        options, evidence = file.incoming.options, evidence_in(file)
        is_checked = options.check_dates and options.photo_id is None
        if not is_checked or chosen_date(self._plan, options, [evidence]):
            return None
        if match:
            photo = self._state.photo(match.photo_id)
            if photo.pinned or (file.kind == "sidecar" and photo.date_source == "capture"):
                return None  # Its date will not be used.
        return date_problem(evidence, self._plan.now)

    def _add(self, file: ExaminedFile, match: Match | None) -> IngestOutcome:
        plan, stem, source = self._plan, self._names[file].stem, file.incoming.source
        plan.keep_bytes(file)
        warnings = self._leave_trash(match.photo_id) if match else []  # Or the new file would vanish at once.
        if match:
            added, filing = join_photo(plan, file, stem, match.photo_id)
            version = self._state.version(added.seq)
        else:
            version, filing = start_photo(plan, file, stem)
        if not release_held(plan, version) and file.incoming.options.working_copy:
            place_copy(plan, version)
        plan.announcements.append(Announcement("post-ingest", version.seq, source))
        outcome = IngestOutcome("added", source, version=version, warnings=warnings)
        if filing.factory_date:
            outcome.warnings.append(
                f"{filing.captured} looks like the factory default of a camera's clock; "
                "`siafs find is:factory-date` lists such photos, and `siafs redate` corrects them"
            )
        if not version.complete:
            outcome.warnings.append("the file seems to be cut off; it is kept as it is")
        if file.metadata.problem:
            outcome.warnings.append(f"its metadata could not be read: {file.metadata.problem}")
        return outcome

    def _note_source(self, file: ExaminedFile, outcome: IngestOutcome) -> None:
        version, source = outcome.version, file.incoming.source
        assert version is not None
        key = ALBUM_KEY if file.metadata.album else self._names[file].keys[0]
        if outcome.status == "known" and any(
            (each.path, each.sha256, each.file_id) == (source, version.sha256, version.file_id)
            for each in self._state.sources_beside(key, source)
        ):
            return
        captured = file.metadata.captured
        self._plan.add(SourceNoted(version.photo_id, version.file_id, version.sha256, source, key, captured))
        if key == ALBUM_KEY:
            open_album(self._plan, file.metadata, source)
        else:
            join_album(self._plan, version.photo_id, source)

    def _classify(self, file: ExaminedFile, version: Version) -> None:
        options = file.incoming.options
        if options.category_id is not None and self._state.lineage(options.category_id):
            names = {version.file_id: file.incoming.name}
            classify(self._plan, version.photo_id, options.category_id, names)
        for path in options.categories:
            classify(self._plan, version.photo_id, ensure_category(self._plan, path))


def _rank(file: ExaminedFile) -> int:
    return KINDS.index(file.kind) if file.kind in KINDS else len(KINDS)


def _needs_another_set(name: SetName) -> bool:
    return len(name.keys) > 1 or name.edit_of is not None


def _is_other_json(file: ExaminedFile) -> bool:
    describes_a_photo = file.metadata.subject or file.metadata.captured or file.metadata.album
    return file.incoming.name.lower().endswith(".json") and not describes_a_photo
