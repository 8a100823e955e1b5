"""The report of `export` and `checkout`."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from siafs.cli.output import ProgressBar, print_result, say, warn
from store.exchange.copies import Delivery

_STATUSES = ("written", "updated", "already_there", "skipped", "refused")


class DeliveryReport:
    def __init__(self, bar: ProgressBar, as_json: bool) -> None:
        self._bar = bar
        self._as_json = as_json
        self._counts: Counter[str] = Counter()
        self._remarks: list[dict[str, Any]] = []

    def count(self, delivery: Delivery) -> None:
        self._bar.advance()
        self._counts[delivery.status] += 1
        for reason in filter(None, [delivery.reason, *delivery.notes]):
            if self._as_json:
                about = {"status": delivery.status, "seq": delivery.file.seq, "name": delivery.file.name}
                self._remarks.append(about | {"path": delivery.path, "reason": reason})
            elif delivery.reason:
                warn(f"{delivery.status} {delivery.file.path}: {reason}")
            else:
                say(f"{delivery.path}: {reason}")

    def finish(self, path: Path, **extra: str) -> None:
        """Exits 1 if a file was refused."""
        counts = {status: self._counts[status] for status in _STATUSES}
        facts = {"path": str(path.absolute()), **extra, **counts, "remarks": self._remarks}
        shown = (f"{count:,} {name}" for name, count in counts.items() if count or name == "written")
        print_result(self._as_json, facts, f"{path}: {', '.join(shown).replace('_', ' ')}.")
        if counts["refused"]:
            raise click.exceptions.Exit(1)
