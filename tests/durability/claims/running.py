"""Seeded runs of random actions, with `siafs mirror list` asked after each."""

import itertools
from collections import Counter

import hypothesis
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from tests.durability.claims.actions import ACTIONS, Actions

STEPS_PER_ARCHIVE = 40

_SETTINGS = hypothesis.settings(
    max_examples=2,  # The simplest run, and a random one. Further ones would mostly repeat its steps.
    stateful_step_count=STEPS_PER_ARCHIVE,
    phases=[hypothesis.Phase.generate],  # Shrinking would take minutes.
    derandomize=False,
    deadline=None,
    database=None,
    report_multiple_bugs=False,
    suppress_health_check=list(hypothesis.HealthCheck),
)


@st.composite
def _steps(draw):
    """The simplest is None, so that the simplest run costs and counts nothing."""
    chosen = draw(st.sampled_from([None, *ACTIONS]))
    return chosen and (chosen[0], draw(st.fixed_dictionaries(chosen[1])))


class Machine(RuleBasedStateMachine):
    """It has one rule: of several, Hypothesis would switch most off for a whole run, and weigh none."""

    def __init__(self, folder, counts):
        super().__init__()
        self._folder, self._counts, self._actions = folder, counts, None

    @rule(step=_steps())
    def take(self, step):
        if step:
            self._actions = self._actions or Actions(self._folder, self._counts)
            self._counts["steps"] += 1
            try:
                getattr(self._actions, step[0])(**step[1])
                self._actions.list_mirrors()
            except AssertionError:  # Hypothesis will take these steps again.
                self._counts.setdefault("first failing step", self._counts["steps"])
                raise

    def teardown(self):
        if self._actions:
            self._actions.close()


def run_actions(folder, steps, seed, counts=None):
    """At least that many steps. Raises at the first broken claim, with the steps that led to it."""
    counts, numbers = Counter() if counts is None else counts, itertools.count()
    while counts["steps"] < steps:
        seeded = hypothesis.seed(f"{seed} {next(numbers)}")
        run_state_machine_as_test(seeded(lambda: Machine(folder / "run", counts)), settings=_SETTINGS)
    return counts
