"""The group `siafs analyze`."""

from siafs.cli.analyze import evaluation, loop, tools
from siafs.cli.analyze.database import database_option
from siafs.cli.common import group


@group(
    example="""
        siafs analyze add /mnt/nas/scans --database survey.db
        siafs analyze run --database survey.db
        siafs analyze report --database survey.db
    """,
    commands=[
        *(loop.add, loop.remove, loop.run, loop.reset, tools.tool),
        *(evaluation.report, evaluation.list_results, evaluation.show, evaluation.export),
    ],
)
@database_option
def analyze() -> None:
    """Survey formats and defects, in the archive or in any folder.

    Add files to the list, run the modules, then read the report. Files are only read, never changed.
    """
