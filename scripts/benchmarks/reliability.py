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
# AK-MCS with the U function, on the Kriging of OpenTURNS.
_OPENTURNS = """
import sys, time, numpy as np, openturns as ot
ot.RandomGenerator.SetSeed(int(sys.argv[1]))
ot.Log.Show(ot.Log.NONE)
formula = "min(3 + 0.1 * (x - y)^2 - abs(x + y) / sqrt(2), 7 / sqrt(2) - abs(x - y))"
g = ot.SymbolicFunction(["x", "y"], [formula])
start = time.process_time()
candidates = ot.Normal(2).getSample(int(sys.argv[2]))
x = ot.LHSExperiment(ot.Normal(2), 12).generate() * 2
kernel, basis = ot.SquaredExponential([2.0, 2.0]), ot.ConstantBasisFactory(2).build()
while True:
    fitter = ot.GaussianProcessFitter(x, g(x), kernel, basis)
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    process = ot.GaussianProcessConditionalCovariance(regression.getResult())
    mean = np.ravel(regression.getResult().getMetaModel()(candidates))
    variance = np.ravel(process.getConditionalMarginalVariance(candidates))
    margin = np.abs(mean) / np.sqrt(np.maximum(variance, 1e-300))
    if margin.min() >= 2 or len(x) >= 300:
        break
    x.add(candidates[int(margin.argmin())])
print(time.process_time() - start, len(x), np.mean(mean <= 0))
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
    theirs = medians(peer_python("openturns"), "-c", _OPENTURNS, "SEED", candidates)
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
