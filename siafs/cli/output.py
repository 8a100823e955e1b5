"""Results go to standard output; progress, warnings and errors to standard error."""

import codecs
import contextlib
import json
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from store.base.text.numbers import counted as counted
from store.base.text.terminal import harmless

if TYPE_CHECKING:
    from rich.progress import Progress

_BAR_AFTER_SECONDS = 0.3


def say(line: str = "") -> None:
    print(harmless(line))


def warn(line: str) -> None:
    print(f"siafs: {harmless(line)}".replace("\n", "\\n"), file=sys.stderr)


def write_output(chunks: Iterable[bytes]) -> None:
    """A pipe or a file gets the bytes as they are. A terminal gets text, with control characters spelt out."""
    if sys.stdout.isatty():
        for text in codecs.iterdecode(chunks, "utf-8-sig", "backslashreplace"):
            sys.stdout.write(harmless(text.replace("\r\n", "\n")))
    else:
        sys.stdout.buffer.writelines(chunks)
    sys.stdout.flush()


def print_json(value: Any) -> None:
    print(json.dumps(value, default=str))


def print_result(as_json: bool, value: Any, sentence: str) -> None:
    if as_json:
        print_json(value)
    else:
        say(sentence)


def print_fields(fields: Iterable[tuple[str, Any]]) -> None:
    """Labels and values in two columns. Empty values are left out, and a list takes a line for each item."""
    shown = [(label, value) for label, value in fields if value not in (None, "", [])]
    width = max((len(label) for label, _ in shown), default=0) + 2
    for label, value in shown:
        lines = [
            line
            for item in (value if isinstance(value, list) else [value])
            for line in str(item).splitlines()
        ]
        for index, line in enumerate(lines):
            say(f"{'' if index else label:<{width}}{line}")


class ProgressBar:
    """Appears only on a terminal, and only once the work has taken a moment. Any thread may move it."""

    def __init__(self, label: str, total: int | None, in_bytes: bool) -> None:
        self._label, self._total, self._in_bytes = label, total, in_bytes
        self._done = 0
        self._due = time.monotonic() + _BAR_AFTER_SECONDS if sys.stderr.isatty() else None
        self._shown: Progress | None = None
        self._lock = threading.Lock()

    def advance(self, amount: int = 1) -> None:
        with self._lock:
            self._done += amount
            self._draw()

    def update(self, done: int | None = None, total: int | None = None, label: str | None = None) -> None:
        with self._lock:
            self._done = self._done if done is None else done
            self._total, self._label = total or self._total, label or self._label
            self._draw()

    def close(self) -> None:
        with self._lock:
            self._due = None
            if self._shown:
                self._shown.stop()

    def _draw(self) -> None:
        if self._due is not None and time.monotonic() >= self._due:
            self._shown = self._shown or self._start()
            self._shown.update(
                self._shown.task_ids[0],
                completed=self._done,
                total=self._total,
                description=harmless(self._label),
            )

    def _start(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        amount = (
            [progress.DownloadColumn(), progress.TransferSpeedColumn()]
            if self._in_bytes
            else [progress.MofNCompleteColumn()]
        )
        shown = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            *amount,
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )
        shown.add_task(harmless(self._label), total=self._total)
        shown.start()
        return shown


@contextlib.contextmanager
def progress_bar(label: str, total: int | None = None, *, in_bytes: bool = False) -> Iterator[ProgressBar]:
    with contextlib.closing(ProgressBar(label, total, in_bytes)) as bar:
        yield bar


@contextlib.contextmanager
def mirror_progress(name: str) -> Iterator[Callable[[int, int], None]]:
    with progress_bar(f"Copying to {name}", in_bytes=True) as bar:
        yield bar.update


class StepBars(contextlib.ExitStack):
    """One bar at a time, for the step that is running."""

    _step = ""
    _bar: ProgressBar

    def move(self, step: str, done: int, total: int) -> None:
        if step != self._step:
            self.close()
            in_bytes = step.startswith(("Reading objects", "Sending"))
            self._step, self._bar = step, self.enter_context(progress_bar(step, total, in_bytes=in_bytes))
        self._bar.update(done, total)
