"""Every speed is a ratio to a baseline that is timed in the same run."""

import time
from typing import NamedTuple


class Row(NamedTuple):
    job: str
    baseline: str
    ours_seconds: float
    baseline_seconds: float
    target: float  # the least acceptable baseline_seconds / ours_seconds

    @property
    def ratio(self):
        return self.baseline_seconds / self.ours_seconds


def side_by_side(works, rounds, clock=time.process_time):
    """The best time of each work. They take turns, since a shared machine's speed drifts."""
    timings = [[seconds(work, 1, clock, not turn) for work in works] for turn in range(rounds)]
    return [min(own) for own in zip(*timings, strict=True)]


def seconds(work, repeats=5, clock=time.process_time, warm_up=True):
    """The best of several timings of `work()`: noise only ever adds time."""
    if warm_up:
        work()
    timings = []
    for _ in range(repeats):
        began = clock()
        work()
        timings.append(clock() - began)
    return min(timings)
