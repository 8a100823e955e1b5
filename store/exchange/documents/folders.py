"""Walks a tree of scans, and works out what each folder says and inherits."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from store.base.errors import InvalidInputError
from store.base.names import fold, is_scratch, natural_key, nfc, readable
from store.base.text.dates import DateOrder
from store.base.text.decoding import decode_prose, read_bytes
from store.base.text.tables import MAX_TABLE_BYTES, checked_label, sheet_rows
from store.base.text.workbooks.reading import is_workbook, visible_sheets
from store.exchange.documents import keys
from store.exchange.documents.csv_form import csv_entries, table_entries
from store.exchange.documents.field_values import FieldSet, Normaliser, WrittenField, set_field
from store.exchange.documents.import_warnings import InputLocation, Notices
from store.exchange.documents.json_form import json_entries

MAX_FOLDER_DEPTH = 100
SIDECAR_SUFFIXES = (".xmp", ".txt")
_DESCRIPTION_SUFFIXES = (".csv", ".tsv", ".json", ".xlsx", ".xlsm", ".xls", ".ods")
_JSON_START = re.compile(r'\s*(?:\[\s*)?\{\s*"')


@dataclass(eq=False)
class ScanFolder:
    path: Path
    field_set: FieldSet  # With all that it inherits.
    title: str  # Of its document, unless a title is stated.
    home: Path  # The folder that stands for its document: itself, or the one above that names the document.
    describes: bool = False  # It has document fields of its own.
    scans: list[Path] = field(default_factory=list)
    rows: list[FieldSet] = field(default_factory=list)  # Each about one page or one document.
    subfolders: int = 0

    @property
    def keeps_subfolders(self) -> bool:
        """Whether undescribed folders in it are parts of its document, and not documents of their own."""
        fields = self.field_set.fields
        is_dated_wrapper = self.describes and keys.START in fields and self.subfolders == 1 and not self.scans
        return keys.IDENTIFIER in fields or keys.TITLE in fields or is_dated_wrapper

    @property
    def below_home(self) -> tuple[str, ...]:
        return self.path.relative_to(self.home).parts

    @cached_property
    def home_name(self) -> str:
        return _title(self.home.resolve().name)


class FolderReader:
    def __init__(self, is_scan: Callable[[str], bool], order: DateOrder | None, notices: Notices) -> None:
        self._is_scan = is_scan
        self._order = order
        self._notices = notices

    def read(self, path: Path) -> list[ScanFolder]:
        """Parents before children. For a file, one folder that holds only that file's rows."""
        if path.is_dir():
            return list(self._walk(path, None, ()))
        folder = ScanFolder(path.parent, FieldSet(InputLocation(str(path))), _title(path.stem), path.parent)
        folder.rows = [row for table in self._tables(path) for row in table]
        return [folder]

    def _walk(self, path: Path, parent: ScanFolder | None, above: tuple[Path, ...]) -> Iterator[ScanFolder]:
        if path.resolve() in above or len(above) > MAX_FOLDER_DEPTH:
            self._notices.fail(
                "unreadable", InputLocation(str(path)), "a loop of links, or folders nested too deep"
            )
            return
        try:
            entries = sorted(path.iterdir(), key=lambda entry: natural_key(entry.name))
        except OSError as error:
            self._notices.fail("unreadable", InputLocation(str(path)), f"cannot be read: {error.strerror}")
            return
        entries = [entry for entry in entries if not is_scratch(entry.name)]
        folders = {entry: None for entry in entries if entry.is_dir()}
        folder = self._folder(path, [entry for entry in entries if entry not in folders], parent)
        folder.subfolders = len(folders)
        yield folder
        for child in folders:
            yield from self._walk(child, folder, (*above, path.resolve()))

    def _folder(self, path: Path, files: list[Path], parent: ScanFolder | None) -> ScanFolder:
        scans = [file for file in files if self._is_scan(file.name)]
        general, rows = self._descriptions(files, scans)
        own = FieldSet(general[0].place if general else InputLocation(str(path)))
        for field_set in general:
            own.places = field_set.places | own.places
            for key, value in field_set.fields.items():
                set_field(own, key, value, field_set.places[key], self._notices)
        whole = own.over(parent.field_set) if parent else own
        title = own.fields.get(keys.IDENTIFIER) or _title(path.resolve().name)
        describes = own.says("document", "platform")
        folder = ScanFolder(path, whole, title, path, describes, scans, rows)
        if parent and not describes and parent.keeps_subfolders:
            folder.title, folder.home = parent.title, parent.home
        return folder

    def _descriptions(self, files: list[Path], scans: list[Path]) -> tuple[list[FieldSet], list[FieldSet]]:
        """What is said of the whole folder, and the rows about single pages and documents."""
        general: list[FieldSet] = []
        rows: list[FieldSet] = []
        by_stem = {fold(name): scan for scan in scans for name in (scan.stem, scan.name)}
        for file in files:
            if file.suffix.lower() not in _DESCRIPTION_SUFFIXES:
                is_sidecar = file.suffix.lower() in SIDECAR_SUFFIXES and fold(file.stem) in by_stem
                if not self._is_scan(file.name) and not is_sidecar:
                    self._notices.warn(
                        "skipped", InputLocation(str(file)), "neither a scan nor a description; not imported"
                    )
                continue
            for field_sets in self._tables(file):
                if scan := by_stem.get(fold(file.stem)):
                    for field_set in field_sets:
                        if not field_set.says(*keys.DOCUMENT_LEVELS):
                            field_set.fields.setdefault(keys.FILE_PATH, scan.name)
                is_general = len(field_sets) == 1 and not field_sets[0].names_a_page
                (general if is_general else rows).extend(field_sets)
        if len({each.fields.get(keys.IDENTIFIER) for each in general} - {None}) > 1:
            rows += [each for each in general if keys.IDENTIFIER in each.fields]
            general = [each for each in general if keys.IDENTIFIER not in each.fields]
        return general, rows

    def _tables(self, file: Path) -> list[list[FieldSet]]:
        """Each sheet of a workbook counts as a file of its own."""
        try:
            tables = {label: groups for label, groups in self._entries(file) if groups is not None}
        except InvalidInputError as error:
            self._notices.refuse(str(file), error)
            return []
        if not tables:
            message = "uses none of the keys, such as archive.name or document.start_date; not imported"
            self._notices.warn("skipped", InputLocation(str(file)), message)
        return [
            Normaliser(label, self._notices, self._order).field_sets(groups)
            for label, groups in tables.items()
        ]

    def _entries(self, file: Path) -> Iterator[tuple[str, list[list[WrittenField]] | None]]:
        label = str(file)
        if not file.is_file():
            raise InvalidInputError(f"{label}: not a file that can be read; check the path")
        data = read_bytes(file, MAX_TABLE_BYTES)
        if is_workbook(data):
            for sheet in visible_sheets(data, label):
                rows = list(sheet_rows(sheet))
                if table_entries(rows, label, Notices()) is not None:
                    sheet_label = checked_label(sheet, label)
                    yield sheet_label, table_entries(rows, sheet_label, self._notices)
            return
        text = decode_prose(data, label)
        is_json = file.suffix.lower() == ".json" or _JSON_START.match(text)
        yield label, json_entries(text, label) if is_json else csv_entries(text, label, self._notices)


def _title(name: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in nfc(readable(name))).split()) or "Untitled"
