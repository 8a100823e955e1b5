"""What became of one photo's categories, under the names that they had at the time."""

from store.core.journal.records import CategoryRemoved, CategorySet, PhotoClassified, PhotoUnclassified

CategoryRecord = CategorySet | CategoryRemoved | PhotoClassified | PhotoUnclassified


class CategoryHistory:
    def __init__(self) -> None:
        self._known: dict[int, CategorySet] = {}  # Removed ones too: a merge removes the parent first.
        self._joined: set[int] = set()

    def follow(self, record: CategoryRecord) -> str | None:
        """Give it the records in the journal's order. None where one changed nothing for the photo."""
        category_id, was_in = record.category, record.category in self._joined
        if isinstance(record, CategorySet):
            return self._follow_move(record)
        path = self._path(category_id)
        if isinstance(record, PhotoClassified):
            self._joined.add(category_id)
            return f"its new file put in {path}" if was_in else f"put in {path}"
        self._joined.discard(category_id)
        if isinstance(record, PhotoUnclassified):
            return f"taken out of {path}"
        return f"left {path}, which was removed or merged into another category" if was_in else None

    def _follow_move(self, record: CategorySet) -> str | None:
        before, old_path = self._known.get(record.category), self._path(record.category)
        self._known[record.category] = record
        if before in (None, record) or not any(record.category in self._line(each) for each in self._joined):
            return None
        verb = "renamed" if before and before.parent == record.parent else "moved"
        return f"the category {old_path} was {verb} to {self._path(record.category)}"

    def _line(self, category_id: int) -> list[int]:
        line: list[int] = []
        while category_id in self._known and category_id not in line:
            line.insert(0, category_id)
            category_id = self._known[category_id].parent
        return line

    def _path(self, category_id: int) -> str:
        return "/".join(self._known[each].name for each in self._line(category_id)) or "a category"
