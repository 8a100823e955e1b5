"""by-document/<institution>/<document>/: pages in order. Make a folder and copy scans in to create one."""

import errno
import json
import re
from collections.abc import Iterator
from dataclasses import replace

from store.base.names import is_scratch, legal_name, readable
from store.base.view_paths import page_name
from store.core.catalog.reads import documents as reads
from store.core.catalog.session import Session
from store.core.commit import Commit
from store.core.journal.records import DocumentRemoved, DocumentSet, InstitutionRemoved, InstitutionSet
from store.exchange.documents.describing import describe_document
from store.library.pages import ensure_document, ensure_institution
from views.context import Context
from views.files.archived import ArchivedFile
from views.files.generated import GeneratedFile
from views.folders.writable import FilingFolder
from views.nodes import Folder, Node, refusal
from views.staging.model import ROOT, Area, Place
from views.staging.overlay.namespace import check_name

_DESCRIPTION = "document.json"
_POSITION = re.compile(r"([0-9]{4,9})_")


def by_document(context: Context) -> Folder:
    return _Institutions(context, Place(Area.DOCUMENTS, ROOT, Area.DOCUMENTS.value))


class _Level(FilingFolder):
    """What the three levels share: their own folders are records, and all else in them is staged."""

    def add(self, commit: Commit, name: str) -> None:
        raise refusal(errno.EACCES)

    def remove(self, commit: Commit) -> None:
        raise refusal(errno.EACCES)

    def move(self, commit: Commit, target: Folder, name: str) -> None:
        raise refusal(errno.EACCES)

    def mkdir(self, name: str, mode: int) -> None:
        check_name(name)
        self.require_vacant(name)
        if is_scratch(name) or isinstance(self, _Document):
            super().mkdir(name, mode)
            return
        with self._context.committing() as commit:
            self.add(commit, readable(name))

    def rmdir(self, name: str) -> None:
        node = self.child(name)
        if isinstance(node, _Level):
            with self._context.committing() as commit:
                node.remove(commit)
        else:
            super().rmdir(name)

    def unlink(self, name: str) -> None:
        with self._context.staging.recalled(self.place, name) as entry:
            if entry is None:  # Taking a page out would rename all that follow it.
                raise refusal(errno.EACCES)
            super().unlink(name)

    def rename(self, name: str, target: Folder, new_name: str) -> None:
        check_name(new_name)
        node, replaced = self.child(name), target.child(new_name)
        if isinstance(node, _Level):
            with self._context.committing() as commit:
                if replaced and not isinstance(replaced, _Level):
                    raise refusal(errno.ENOTDIR)
                if isinstance(replaced, _Level) and replaced.place.folder != node.place.folder:
                    replaced.remove(commit)
                node.move(commit, target, readable(new_name))
            return
        with self._context.staging.recalled(self.place, name) as entry:
            if entry is None or entry.filed or isinstance(replaced, _Level | GeneratedFile):
                raise refusal(errno.EACCES)
            super().rename(name, target, new_name)

    def _below(self, folder: int, name: str) -> Place:
        return Place(Area.DOCUMENTS, folder, f"{self.place.path}/{legal_name(name)}")


class _Institutions(_Level):
    def archived_children(self) -> Iterator[tuple[str, Node]]:
        return (
            (legal_name(each.name), self._node(each)) for each in self._context.cache.read(reads.institutions)
        )

    def archived_child(self, name: str) -> Node | None:
        return next(map(self._node, self._context.cache.recall(_institutions_named, name)), None)

    def add(self, commit: Commit, name: str) -> None:
        ensure_institution(commit, name)

    def _node(self, institution: InstitutionSet) -> Node:
        return _Institution(self._context, self._below(-institution.institution, institution.name))


class _Institution(_Level):
    def archived_children(self) -> Iterator[tuple[str, Node]]:
        found = self._context.cache.read(_documents_of, -self.place.folder, None)
        return ((legal_name(each.title), self._node(each)) for each in found)

    def archived_child(self, name: str) -> Node | None:
        return next(
            map(self._node, self._context.cache.recall(_documents_of, -self.place.folder, name)), None
        )

    def add(self, commit: Commit, name: str) -> None:
        ensure_document(commit, self.record(commit).name, name)

    def remove(self, commit: Commit) -> None:
        if self.has_staged_children() or _documents_of(commit.session, -self.place.folder, None):
            raise refusal(errno.ENOTEMPTY)
        commit.add(InstitutionRemoved(self.record(commit).institution))

    def move(self, commit: Commit, target: Folder, name: str) -> None:
        if not isinstance(target, _Institutions):
            raise refusal(errno.EACCES)
        commit.add(replace(self.record(commit), name=name))

    def record(self, commit: Commit) -> InstitutionSet:
        for found in reads.institutions(commit.session, id=-self.place.folder):
            return found
        raise refusal(errno.ENOENT)

    def _node(self, document: DocumentSet) -> Node:
        return _Document(self._context, self._below(document.document, document.title))


class _Document(_Level):
    def archived_children(self) -> Iterator[tuple[str, Node]]:
        yield from self._pages()
        yield _DESCRIPTION, self._description()

    def archived_child(self, name: str) -> Node | None:
        if name == _DESCRIPTION:
            return self._description()
        position = _POSITION.match(name)
        return dict(self._pages(int(position[1]))).get(name) if position else None

    def unlink(self, name: str) -> None:
        # The description goes with the folder, but `rm -r` and file managers try it first.
        if name != _DESCRIPTION or self._context.cache.read(_has_pages, self.place.folder):
            super().unlink(name)

    def check_welcome(self, name: str, *, is_folder: bool) -> None:
        """Folders too: the scans in them become pages, sorted by folder first."""

    def remove(self, commit: Commit) -> None:
        if self.has_staged_children() or _has_pages(commit.session, self.place.folder):
            raise refusal(errno.ENOTEMPTY)
        commit.add(DocumentRemoved(self._record(commit).document))

    def move(self, commit: Commit, target: Folder, name: str) -> None:
        if not isinstance(target, _Institution):
            raise refusal(errno.EACCES)
        commit.add(replace(self._record(commit), institution=target.record(commit).institution, title=name))

    def _record(self, commit: Commit) -> DocumentSet:
        for found in reads.documents(commit.session, id=self.place.folder):
            return found
        raise refusal(errno.ENOENT)

    def _pages(self, at: int | None = None) -> Iterator[tuple[str, Node]]:
        for version, page_id, position, name in self._context.cache.read(
            reads.shown_pages, self.place.folder, at
        ):
            node = ArchivedFile(self._context, version, "page", page_id)
            yield page_name(position, legal_name(name.rpartition("/")[2])), node

    def _description(self) -> Node:
        cache = self._context.cache
        text = json.dumps(cache.read(describe_document, self.place.folder), indent=2, ensure_ascii=False)
        data = f"{text}\n".encode(errors="replace")
        return GeneratedFile(data, cache.commit_time_ns(), _DESCRIPTION, self.place.folder)


def _institutions_named(session: Session, name: str) -> list[InstitutionSet]:
    return reads.institutions(session, name=name)


def _documents_of(session: Session, institution: int, title: str | None) -> list[DocumentSet]:
    return reads.documents(session, institution=institution, title=title)


def _has_pages(session: Session, document: int) -> bool:
    return bool(reads.pages(session, document=document))
