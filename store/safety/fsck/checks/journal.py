"""Every store holds the same unbroken chain of segments."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

from store.base.errors import DamageError
from store.core.catalog.session import in_chunks
from store.core.journal.segments import Segment, decode_segment
from store.core.layout import segment_key
from store.mirrors.errors import MirrorError
from store.mirrors.segments import segment_number
from store.safety.fsck.findings import ARCHIVE, Code, Finding
from store.safety.fsck.stores import CheckedStore

Copies = dict[str, Segment | Code]  # One number's segment in each store, or what is wrong with it.

_READ_AHEAD = 64
_SERVER_THREADS = 8
_DETAILS = {
    Code.SEGMENT_MISSING: "is missing",
    Code.SEGMENT_CORRUPT: "is unreadable or does not match its checksum",
    Code.SEGMENT_OUT_OF_CHAIN: "is not the one that this archive committed",
}


@dataclass
class Chain:
    """The true journal, as far as all the stores together know it."""

    last: int = 0
    generation: int = 1  # The first segment that is needed.
    purge: int = 0  # No store may get a segment from before it.
    findings: list[Finding] = field(default_factory=list)
    checksums: dict[int, str] = field(default_factory=dict)  # Of the true segments that some store lacks.
    lost: set[int] = field(default_factory=set)  # No good copy is in reach.
    catalog_disagrees: bool = False

    def excuse_history(self, *, heal: bool) -> None:
        """A gap before the generation is no damage. With `heal`, it stays a finding if it can be filled."""
        self.findings = [
            each
            for each in self.findings
            if not each.segment
            or each.segment >= self.generation
            or (heal and each.segment >= self.purge and each.segment not in self.lost)
        ]
        self.lost = {number for number in self.lost if number >= self.generation}


@dataclass
class JournalCheck:
    archive_id: str
    stores: Sequence[CheckedStore]  # The archive's own comes first.
    applied_checksum: Callable[[int], str | None]  # As the catalog remembers it.
    spare_copies: Callable[[int], Iterable[Segment]]  # Asked only where no store has a good one.
    uncached: bool
    _chain: Chain = field(default_factory=Chain)
    _diverging: dict[str, list[int]] = field(default_factory=dict)

    def run(self, numbers: Iterable[int], last: int) -> Chain:
        """`numbers` rise, and may have gaps. The archive is known to have reached `last`."""
        self._chain.last = last
        before: tuple[int, str | None] = (0, None)
        ahead = itertools.chain(self._read(numbers), [(0, Copies())])
        for (number, copies), (following, next_copies) in itertools.pairwise(ahead):
            successor = next_copies[ARCHIVE] if following == number + 1 else None
            expected = successor.previous if isinstance(successor, Segment) else None
            true = self._true_checksum(
                number, copies, before[1] if before[0] == number - 1 else None, expected
            )
            self._judge(number, copies, true)
            before = (number, true)
        self._report_forks()
        return self._chain

    def _read(self, numbers: Iterable[int]) -> Iterator[tuple[int, Copies]]:
        with ThreadPoolExecutor(_SERVER_THREADS) as pool:
            for chunk in in_chunks(numbers, _READ_AHEAD):
                rows: dict[int, Copies] = {number: {} for number in chunk}
                for each in self.stores:
                    due = [n for n in chunk if not each.is_mirror or (n <= each.newest and not each.failure)]
                    read = partial(_read_header, each, uncached=self.uncached)
                    results = map(read, due) if each.store.path("") else pool.map(read, due)
                    for number, result in zip(due, results, strict=True):
                        if result:
                            rows[number][each.name] = result
                yield from rows.items()

    def _true_checksum(
        self, number: int, copies: Copies, previous: str | None, expected: str | None
    ) -> str | None:
        """The next segment and the catalog are witnesses. None if there is no good copy."""

        def fits(copy: Segment) -> bool:
            return copy.archive == self.archive_id and previous in (None, copy.previous)

        applied = None if self._chain.catalog_disagrees else self.applied_checksum(number)
        fitting = {name: c.checksum for name, c in copies.items() if isinstance(c, Segment) and fits(c)}
        witnesses = [each for each in (applied, expected) if each]
        true = next((each for each in fitting.values() if each in witnesses), None)
        if true is None and not (applied and applied == expected):
            offered = {each for name, each in fitting.items() if name not in self._diverging}
            true = fitting.get(ARCHIVE) or (offered.pop() if len(offered) == 1 and not witnesses else None)
        if true is None and (previous or number <= self._chain.last):
            refused = {copy.checksum for copy in copies.values() if isinstance(copy, Segment)}
            spares = (c.checksum for c in self.spare_copies(number) if fits(c) and c.checksum not in refused)
            true = next((each for each in spares if each in witnesses or not witnesses), None)
        if true and applied and true != applied:
            self._chain.catalog_disagrees = True
        return true

    def _judge(self, number: int, copies: Copies, true: str | None) -> None:
        if true:
            for skipped in range(self._chain.last + 1, number):  # A gap in a mirror that is ahead.
                self._chain.lost.add(skipped)
                self._report(Code.SEGMENT_MISSING, ARCHIVE, skipped)
            self._chain.last = max(self._chain.last, number)
        elif number <= self._chain.last:
            self._chain.lost.add(number)
        for name, copy in copies.items():
            if isinstance(copy, Segment) and copy.checksum == true:
                self._chain.generation = max(self._chain.generation, copy.generation)
                self._chain.purge = max(self._chain.purge, copy.purge)
                for earlier in self._diverging.pop(name, []):  # It is back on the chain, so it did not fork.
                    self._report(Code.SEGMENT_OUT_OF_CHAIN, name, earlier)
                continue
            if true:
                self._chain.checksums[number] = true
            if isinstance(copy, Code):
                if name != ARCHIVE or number <= self._chain.last:
                    self._report(copy, name, number)
            elif name == ARCHIVE or copy.archive != self.archive_id:
                self._report(Code.SEGMENT_OUT_OF_CHAIN, name, number)
            else:
                self._diverging.setdefault(name, []).append(number)

    def _report(self, code: Code, store: str, number: int) -> None:
        detail = f"journal segment {number} {_DETAILS[code]}"
        self._chain.findings.append(
            Finding(code, store, detail, segment=number, paths=(segment_key(number),))
        )

    def _report_forks(self) -> None:
        chain = self._chain
        for mirror in self.stores:
            if diverging := self._diverging.get(mirror.name):
                mirror.forked = True
                detail = f"from commit {diverging[0]} on it holds another history; a copy of the archive wrote to it"
                chain.findings = [each for each in chain.findings if each.store != mirror.name]
                chain.findings.append(Finding(Code.MIRROR_FORKED, mirror.name, detail))


def numbers_worth_reading(stores: Sequence[CheckedStore], last: int, *, find_gaps: bool) -> list[int]:
    """For a run that does not read the whole journal: enough to tell how each store stands to the others."""
    newest = [each.newest for each in stores]
    numbers = {last, *newest, *range(stores[0].newest + 1, max(last, *newest) + 1)}
    for each in stores if find_gaps else ():
        try:
            present = {segment_number(entry.key) for entry in each.store.list("journal")}
        except (MirrorError, OSError) as error:
            each.failure = str(error)
            continue
        gaps = [number for number in range(1, each.newest) if number not in present]
        numbers.update(gaps, (number + 1 for number in gaps))
    return sorted(numbers - {0})


def _read_header(checked: CheckedStore, number: int, *, uncached: bool) -> Segment | Code | None:
    try:
        data = checked.store.read_bytes(segment_key(number), uncached=uncached)
        return dataclasses.replace(decode_segment(data, number), data=b"")
    except FileNotFoundError:
        return Code.SEGMENT_MISSING
    except (OSError, DamageError):
        return Code.SEGMENT_CORRUPT
    except MirrorError as error:
        checked.failure = str(error)
        return None
