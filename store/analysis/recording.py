"""Writes results to the database, and drops them again."""

from collections.abc import Collection, Sequence

from store.analysis.database import Results
from store.analysis.outcomes import BUILT_IN, JobOutcome, ModuleResult
from store.analysis.tools import logs
from store.analysis.tools.registry import Tool, registered_tools
from store.base import durable
from store.base.errors import NotFoundError


def record(results: Results, md5: str, found: Sequence[ModuleResult], tools: Collection[Tool]) -> None:
    """All of one content's new results, or none of them."""
    with_output = {result.module for result in found if result.output}
    log_of = {
        tool.name: logs.current_log(results, tool)
        for tool in tools
        if tool.log_folder is not None and tool.name in with_output
    }
    with results.sql as sql:
        for result in found:
            status = (md5, result.module, result.outcome.value, result.exit_status, result.message)
            sql.execute("INSERT OR REPLACE INTO status VALUES (?, ?, ?, ?, ?)", status)
            for table, rows in result.rows.items():
                if rows:
                    marks = ", ?" * len(rows[0])
                    sql.executemany(f"INSERT INTO {table} VALUES (?{marks})", ((md5, *row) for row in rows))
            if result.module in log_of:
                logs.append_entry(results, log_of[result.module], md5, result.output)
                continue
            for stream, data in result.output.items():
                sql.execute(
                    "INSERT INTO outputs VALUES (?, ?, ?, ?, ?, NULL, NULL)",
                    (md5, result.module, stream, len(data), logs.as_stored(data)),
                )


def unavailable_modules(results: Results) -> list[tuple[str, str]]:
    """Each with one of the reasons why it could not start or read."""
    query = "SELECT module, min(message) FROM status JOIN files USING (md5) WHERE outcome = ? GROUP BY module"
    return [
        (module, message) for module, message in results.sql.execute(query, (JobOutcome.UNAVAILABLE.value,))
    ]


def forget_failures(results: Results) -> None:
    """Makes pending again what ended without an answer, or for lack of a codec."""
    unanswered = "outcome IN ('failed', 'crashed', 'timeout') AND coalesce(exit_status, -1) < 0"
    no_codec = "SELECT md5 FROM pictures WHERE state = 'no-codec'"
    with results.sql as sql:
        sql.execute(
            f"DELETE FROM outputs WHERE (md5, tool) IN (SELECT md5, module FROM status WHERE {unanswered})"
        )
        sql.execute(f"DELETE FROM status WHERE {unanswered} OR module = 'picture' AND md5 IN ({no_codec})")
        sql.execute("DELETE FROM pictures WHERE state = 'no-codec'")


def reset(results: Results, modules: Collection[str] = ()) -> None:
    """Drops the results of these modules, or all results and every MD5. The list and the tools stay."""
    known = [*BUILT_IN, *(tool.name for tool in registered_tools(results))]
    for module in modules:
        if module not in known:
            raise NotFoundError(f"{module}: no such module or tool. Choose from {', '.join(known)}.")
    with results.exclusively():
        if not modules:
            results.sql.execute("UPDATE files SET md5 = NULL, problem = NULL")
        _drop(results, modules or known)


def remove_tool(results: Results, name: str) -> None:
    with results.exclusively():
        if not results.sql.execute("DELETE FROM tools WHERE name = ?", (name,)).rowcount:
            raise NotFoundError(f"{name}: no such tool. See `siafs analyze tool list`.")
        _drop(results, [name])


def _drop(results: Results, modules: Collection[str]) -> None:
    stale = []
    with results.sql as sql:
        for module in modules:
            sql.execute("DELETE FROM status WHERE module = ?", (module,))
            sql.execute("DELETE FROM outputs WHERE tool = ?", (module,))
            for table in BUILT_IN.get(module, ()):
                sql.execute(f"DELETE FROM {table}")
            stale += sql.execute("SELECT path FROM logs WHERE tool = ?", (module,)).fetchall()
            sql.execute("DELETE FROM logs WHERE tool = ?", (module,))
    for (path,) in stale:
        durable.discard(results.resolve(path))
