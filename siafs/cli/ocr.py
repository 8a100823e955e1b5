"""siafs ocr"""

from dataclasses import asdict

import click

from siafs.cli.common import command, open_repository, query_argument, query_text
from siafs.cli.output import counted, print_result, progress_bar, warn
from siafs.operations.recognising import DEFAULT_LANGUAGE, OcrReport, recognise_text


@command(
    example="""
        siafs ocr
        siafs ocr document:Kirchenbuch --language deu+lat
    """
)
@query_argument
@click.option(
    "--language",
    metavar="L",
    default=DEFAULT_LANGUAGE,
    help="Such as deu, or deu+eng for both. Default: eng.",
)
@click.option("--redo", is_flag=True, help="Also the pages that were recognised in another language.")
@click.option(
    "--jobs", "-j", type=click.IntRange(1, 1024), help="Pages at a time. Default: one per processor."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. Needs the extra [cluster].")
def ocr(
    query: tuple[str, ...], language: str, redo: bool, jobs: int | None, scheduler: str | None, as_json: bool
) -> None:
    """Recognise the text of scans that have none, with Tesseract, so that `find` and the gallery find it.

    Without a query it takes the pages of all documents. Stop it at any time: the next run carries on.
    Exits 1 if a page could not be read.
    """
    repo = open_repository(only_reading=True)
    text = query_text(repo, query)
    with progress_bar("Recognising") as bar:
        report = recognise_text(
            repo, text, language, redo=redo, jobs=jobs, scheduler=scheduler, progress=bar.update
        )
    for failure in report.failures:
        warn(failure)
    print_result(as_json, asdict(report), _summary(report, text))
    if report.failures:
        raise click.exceptions.Exit(1)


def _summary(report: OcrReport, query: str) -> str:
    if report == OcrReport():
        return (
            "No scan matches." if query else "No document has a page. To recognise other scans, give a query."
        )
    further = {"with no words": report.blank, "done before or with text": report.skipped}
    further["failed"] = len(report.failures)
    notes = "".join(f"; {count:,} {what}" for what, count in further.items() if count)
    return f"Recognised {counted(report.recognised, 'page')}{notes}."
