"""The options that override a file's date, or say how to read one."""

from datetime import date
from typing import Literal

import click

from siafs.cli.common import F
from store.base.errors import InvalidInputError
from store.base.text.dates import DATE_ORDERS, PartialDate, parse_date

date_order_option = click.option(
    "--date-order", type=click.Choice(DATE_ORDERS), help="How to read a date such as 06/09/1857."
)


def date_options(function: F) -> F:
    """Gives `use_date`, `use_file_date` and `use_date_today`, for `date_override`."""
    for name, settings in (
        ("use-date-today", {"is_flag": True, "help": "File under today."}),
        ("use-file-date", {"is_flag": True, "help": "File under the file's modification date."}),
        ("use-date", {"metavar": "DATE", "help": "File under this day: 2014.07.12 or 2014-07-12."}),
    ):
        spelt = name.replace("-", "_")
        function = click.option(f"--{name}", f"--{spelt}", spelt, **settings)(function)
    return function


def date_override(
    use_date: str | None, use_file_date: bool, use_date_today: bool
) -> date | Literal["file", "today"] | None:
    if (use_date is not None) + use_file_date + use_date_today > 1:
        raise click.UsageError("give only one of --use-date, --use-file-date and --use-date-today")
    if use_date is not None:
        return date_argument(use_date).first
    return "file" if use_file_date else "today" if use_date_today else None


def date_argument(text: str) -> PartialDate:
    try:
        return parse_date(text)
    except InvalidInputError as error:
        raise click.UsageError(str(error)) from error
