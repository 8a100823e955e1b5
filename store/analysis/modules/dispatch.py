"""Runs built-in modules on one file."""

import warnings
from importlib import import_module

from store.analysis.outcomes import JobOutcome, ModuleResult, Rows, describe_error, is_storage_error


def run_modules(modules: list[str], path: str) -> list[ModuleResult]:
    return [run_module(module, path) for module in modules]


def run_module(module: str, path: str) -> ModuleResult:
    """Each module offers `examine(path)`, and is imported late because most need heavy libraries."""
    try:
        with warnings.catch_warnings(action="ignore"):
            rows: Rows | None = import_module(f"store.analysis.modules.{module}").examine(path)
    except Exception as error:
        outcome = JobOutcome.UNAVAILABLE if is_storage_error(error) else JobOutcome.FAILED
        return ModuleResult(module, outcome, describe_error(error))
    return ModuleResult(module, JobOutcome.SKIPPED if rows is None else JobOutcome.OK, rows=rows or {})
