"""The option that settles 06/09/1857."""

import click

from store.base.text.dates import DATE_ORDERS

date_order_option = click.option(
    "--date-order", type=click.Choice(DATE_ORDERS), help="How to read a date such as 06/09/1857."
)
