"""The method ``auto`` on public reliability problems: the median of five seeds."""

import statistics
from collections.abc import Iterator

from scripts.reliability_problems import PROBLEMS
from scripts.verification import Row

SEEDS = range(1, 6)


def rows() -> Iterator[Row]:
    for name, problem in PROBLEMS.items():
        found = [problem.solve(seed=seed) for seed in SEEDS]
        covered = sum(one.interval[0] <= problem.probability <= one.interval[1] for one in found)
        calls = max(one.calls for one in found)
        yield Row(
            f"{name}: at most {calls} calls, {covered} of {len(found)} intervals cover",
            problem.probability,
            statistics.median(one.probability for one in found),
            0.1,
            "Echard et al. 2011" if name == "oscillator" else "otbenchmark, recomputed",
        )
