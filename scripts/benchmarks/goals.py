"""What the bench can measure, and measuring the chosen part of it."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from benchmarks.measuring import Cost, summed_up

Contender = Callable[[], Cost]  # Sets itself up, untimed, when it is called and not before.


class Folders(NamedTuple):
    inputs: Path  # Made once, and used by later runs too.
    scratch: Path  # Of this run alone.


@dataclass(frozen=True)
class Goal:
    work: str
    ours: Contender
    peer: str = ""
    theirs: Contender | None = None
    # "≤ 2" bounds ours over theirs; "≥ 7" and "> 1" bound theirs over ours. Without a peer it bounds ours.
    target: str = ""
    measure: Literal["seconds", "processor_seconds", "megabytes", "bytes"] = "seconds"
    rounds: Callable[[int], int] = lambda asked: asked


class Row(NamedTuple):
    goal: Goal
    ours: Cost
    theirs: Cost | None


def memory_goal(work: str, contender: Contender, megabytes: int) -> Goal:
    return Goal(f"memory of {work}", contender, target=f"< {megabytes}", measure="megabytes", rounds=once)


def once(_asked: int) -> int:
    return 1


def matching(names: set[str], wanted: str) -> set[str]:
    """The name itself, or else all that contain it."""
    found = {name for name in names if wanted.casefold() in name.casefold()}
    return {name for name in found if len(name) == len(wanted)} or found


def measured(goals: Sequence[Goal], rounds: int) -> Iterator[Row]:
    """The contenders take turns. One that several goals share runs once a round for all of them."""
    turns: dict[Contender, tuple[str, int]] = {}
    for goal in goals:
        for name, contender in (("siafs", goal.ours), (goal.peer, goal.theirs)):
            if contender:
                label, count = turns.get(contender, (f"{goal.work}: {name}", 0))
                turns[contender] = label, max(count, goal.rounds(rounds))
    costs: dict[Contender, list[Cost]] = {contender: [] for contender in turns}
    while due := [each for each, (_, count) in turns.items() if len(costs[each]) < count]:
        for contender in due:
            costs[contender].append(cost := contender())
            processor = f", {cost.processor_seconds:.4g} s of processor" if cost.processor_seconds else ""
            print(f"  {turns[contender][0]}: {cost.seconds:.4g} s{processor}", file=sys.stderr, flush=True)
    for goal in goals:
        yield Row(goal, summed_up(costs[goal.ours]), summed_up(costs[goal.theirs]) if goal.theirs else None)
