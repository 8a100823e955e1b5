"""What import-linter cannot see: `repo.committing()` needs no import."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[3]
OPENS_A_COMMIT = re.compile(r"\.committing\b|\.save_settings\b|\bCommit\(")


def modules_that_commit(package):
    files = (
        path for path in (ROOT / package).rglob("*.py") if OPENS_A_COMMIT.search(path.read_text("utf-8"))
    )
    return {".".join(path.relative_to(ROOT).with_suffix("").parts) for path in files}


def test_only_operations_open_a_commit():
    assert {module.rpartition(".")[0] for module in modules_that_commit("siafs")} == {"siafs.operations"}


def test_the_contract_names_every_module_of_the_store_that_opens_a_commit():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    contracts = project["tool"]["importlinter"]["contracts"]
    protected = {module for contract in contracts for module in contract.get("protected_modules", ())}
    # Front ends need these two to open an archive.
    assert modules_that_commit("store") - protected <= {"store.core.repository", "store.core.creation"}
