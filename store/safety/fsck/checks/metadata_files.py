"""The XML and CSV files say what the catalog says."""

from store.base.errors import raise_if_out_of_resources
from store.base.progress import Progress
from store.base.view_paths import day_folder
from store.core.repository import Repository
from store.derived.metadata_files.checking import Checksums, stale_days
from store.derived.metadata_files.writing import pending_days, write_stale
from store.safety.fsck.findings import ARCHIVE, Code, Finding


def check_metadata_files(
    repo: Repository, progress: Progress, *, render_all: bool, read_ahead: Checksums | None = None
) -> dict[str, Finding]:
    """By day. Days that a commit has marked are written first, as the next command would do anyway."""
    unwritable: list[str] = []
    try:
        write_stale(repo)
    except OSError as error:
        raise_if_out_of_resources(error)
        with repo.reading() as session:
            unwritable = list(pending_days(session))
    days = sorted(
        {*stale_days(repo, progress, trust_checksums=not render_all, read_ahead=read_ahead), *unwritable}
    )
    detail = "XML or CSV files are missing or differ from the catalog"
    return {
        day: Finding(Code.METADATA_STALE, ARCHIVE, detail, paths=(f"metadata/{day_folder(day)}/.metadata",))
        for day in days
    }
