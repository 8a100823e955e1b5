"""How long work reports its progress."""

from collections.abc import Callable

Progress = Callable[[int, int], None]  # Done so far, and the total.
StepProgress = Callable[[str, int, int], None]  # The same, after the name of the step.
Advance = Callable[[int], None]  # Done since the last call.
