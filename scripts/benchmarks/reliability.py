"""Active learning beside that of OpenTURNS, and the memory of a study of many samples."""

import statistics
import sys
import tempfile
from collections.abc import Iterator

from scripts.benchmarks import Comparison, peer_python, run_process

_OURS = """
import sys, time, scipy.optimize
from scripts.reliability_problems import PROBLEMS
start = time.process_time()
found = PROBLEMS["four_branch_k7"].solve("kriging", int(sys.argv[1]))
print(time.process_time() - start, found.calls, found.probability)
"""
_OPENTURNS = """
import sys, time, openturns as ot, openturns.experimental as new
ot.RandomGenerator.SetSeed(seed := int(sys.argv[1]))
formula = "min(3 + 0.1 * (x - y)^2 - abs(x + y) / sqrt(2), 7 / sqrt(2) - abs(x - y))"
g = ot.SymbolicFunction(["x", "y"], [formula])
event = ot.ThresholdEvent(ot.CompositeRandomVector(g, ot.RandomVector(ot.Normal(2))), ot.Less(), 0)
start = time.process_time()
x = ot.LHSExperiment(ot.Normal(2), 12).generate() * 2
kernel, basis = ot.SquaredExponential([2.0, 2.0]), ot.ConstantBasisFactory(2).build()
sampling = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
sampling.setBlockSize(10_000)
sampling.setMaximumOuterSampling(int(sys.argv[2]) // 10_000)
sampling.setMaximumCoefficientOfVariation(0)
fitter, rule = ot.GaussianProcessFitter(x, g(x), kernel, basis), new.ActiveLearningUFunction(0, 2)
learning = new.ActiveLearningReliabilityAlgorithm(fitter, sampling, rule)
learning.setSimulationAlgorithmSeed(seed)
learning.run()
found = learning.getResult()
calls = found.getGprResult().getInputSample().getSize()
print(time.process_time() - start, calls, found.getProbabilityEstimate())
"""
_EXACT = 0.0022228


def medians(*command: object) -> tuple[float, float, float]:
    """Of three seeds: the seconds, the calls and the error in per cent."""
    runs = []
    for seed in "123":
        arguments = [str(word).replace("SEED", seed) for word in command]
        seconds, calls, probability = map(float, run_process(arguments).output.split()[-3:])
        runs.append((seconds, calls, 100 * abs(probability / _EXACT - 1)))
    seconds, calls, error = map(statistics.median, zip(*runs, strict=True))
    return seconds, calls, error


def measure(scale: int) -> Iterator[Comparison]:
    """Our candidates adapt, so only those of the peer grow with the scale."""
    candidates = 100_000 * scale
    ours = medians(sys.executable, "-c", _OURS, "SEED")
    theirs = medians(peer_python("openturns==1.28.*"), "-c", _OPENTURNS, "SEED", candidates)
    peer = f"OpenTURNS with {candidates:,} candidates"
    for what, unit, target, *pair in zip(
        ["time", "calls", "error"], ["s", "", "%"], ["5", "", "1"], ours, theirs, strict=True
    ):
        yield Comparison(f"Active learning on four branches: {what}", *pair, peer, unit, target)
    samples = 10**7 * scale
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fereliab", "run", "cases/bladed_disc", "--out", folder]
        cost = run_process([*command, "--no-report", "--set", f"study.samples={samples}"])
    name, target = f"Bladed disc, {samples:,} life samples", "under 500" * (scale == 1)
    yield Comparison(name, cost.seconds, None, "", "s", "")
    yield Comparison(f"{name}: memory", cost.megabytes, None, "", "MB", target)
