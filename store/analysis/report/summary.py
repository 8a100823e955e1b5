"""The collection in figures. Counts are of files, so duplicates count each time."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

from store.analysis.database import Results
from store.analysis.run import pending_files

LARGEST_GROUPS = 20
_PATHS_PER_GROUP = 10
_DUPLICATES = (
    "SELECT md5, count(*) AS copies, max(size) AS size FROM files WHERE md5 IS NOT NULL "
    "GROUP BY md5 HAVING copies > 1"
)


@dataclass(slots=True)
class Summary:
    anonymous: bool
    files: int = 0
    bytes: int = 0
    distinct: int = 0
    pending: int = 0
    unreadable: int = 0
    suspicious: int = 0
    wrong_extensions: int = 0
    formats: dict[str, int] = field(default_factory=dict)
    compression: dict[str, int] = field(default_factory=dict)
    bit_depths: dict[str, int] = field(default_factory=dict)
    verdicts: dict[str, int] = field(default_factory=dict)
    pictures: dict[str, int] = field(default_factory=dict)
    findings: dict[str, int] = field(default_factory=dict)
    tags: list[dict[str, Any]] = field(default_factory=list)
    duplicates: dict[str, Any] = field(default_factory=dict)
    modules: dict[str, dict[str, int]] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def summarise(results: Results) -> Summary:
    summary = Summary(results.anonymous)
    _count_files(results, summary)
    summary.distinct = results.count("SELECT count(DISTINCT md5) FROM files")
    summary.pending = pending_files(results) - summary.unreadable
    findings = (
        "SELECT code, count(*) FROM (SELECT DISTINCT md5, code FROM findings) JOIN files USING (md5) "
        "GROUP BY code ORDER BY 2 DESC, 1"
    )
    summary.findings = dict(results.sql.execute(findings).fetchall())
    tags = (
        "SELECT number, name, count(*) AS files FROM (SELECT DISTINCT md5, number, name FROM tags) "
        "JOIN files USING (md5) GROUP BY number, name ORDER BY files DESC, number"
    )
    summary.tags = [dict(row) for row in results.sql.execute(tags)]
    summary.duplicates = _duplicates(results)
    outcomes = (
        "SELECT module, outcome, count(*) FROM status JOIN files USING (md5) GROUP BY 1, 2 ORDER BY 1, 3 DESC"
    )
    for module, outcome, files in results.sql.execute(outcomes):
        summary.modules.setdefault(module, {})[outcome] = files
    return summary


def _count_files(results: Results, summary: Summary) -> None:
    columns = ("format", "compression", "bit_depth", "verdict", "picture")
    counts: dict[str, Counter[str]] = {column: Counter() for column in columns}
    query = (
        "SELECT {0}, count(*) AS files, sum(size) AS bytes, count(problem) AS unreadable, "
        "sum(suspicious) AS suspicious, sum(wrong_extension) AS wrong FROM survey GROUP BY {0}"
    )
    for group in results.sql.execute(query.format(", ".join(columns))):
        summary.files += group["files"]
        summary.bytes += group["bytes"]
        summary.unreadable += group["unreadable"]
        summary.suspicious += group["suspicious"]
        summary.wrong_extensions += group["wrong"] or 0
        for column in columns:
            if group[column] is not None:
                counts[column][str(group[column])] += group["files"]
    summary.formats, summary.compression, summary.bit_depths, summary.verdicts, summary.pictures = (
        dict(counts[column].most_common()) for column in columns
    )


def _duplicates(results: Results) -> dict[str, Any]:
    totals = f"SELECT count(*), total(copies - 1), total((copies - 1) * size) FROM ({_DUPLICATES})"
    groups, files, size = map(int, results.sql.execute(totals).fetchone())
    paths = (
        f"SELECT path FROM files JOIN names ON file = id WHERE md5 = ? ORDER BY id LIMIT {_PATHS_PER_GROUP}"
    )
    largest = [
        dict(group) | {"paths": [path for (path,) in results.sql.execute(paths, (group["md5"],))]}
        for group in results.sql.execute(
            f"{_DUPLICATES} ORDER BY (copies - 1) * size DESC, md5 LIMIT {LARGEST_GROUPS}"
        )
    ]
    return {"groups": groups, "files": files, "bytes": size, "largest": largest}
