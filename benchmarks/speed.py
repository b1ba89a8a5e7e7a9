"""Speed and memory, each beside a baseline from the same run. Run it on an idle machine.

    python benchmarks/speed.py [likelihood] [whole] [defaults] [tall] [yielding] [sampling] [peer] [length]

D is one single-threaded dense likelihood at 6,000 samples × 2 sensors. The peers come with the "benchmark"
extra; the measured frames need GPSI_REFERENCE_DATA. Everything takes about six minutes on two cores.
"""

import multiprocessing
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import reference_file, run
from markdown_table import table
from scipy.linalg import cho_factor, cho_solve, toeplitz
from support.fitters import fitter_of
from support.frames import Bench, modal_specimen
from support.real_frames import Building, shaken

from gpsi_app import run_study
from gpsi_app.discrepancy.kernels import Oscillators, Ringing
from gpsi_app.discrepancy.solver import Grid
from gpsi_app.discrepancy.stationary import StationarySolver
from gpsi_app.examples import cases
from gpsi_app.examples.simulation import band_limited_noise
from gpsi_app.inference.error_models.recipes import RECIPES
from gpsi_app.inference.runtime import single_threaded
from gpsi_app.inference.sampling.density import Density
from gpsi_app.modes.response import Excitation
from gpsi_app.structure.frame import chain_matrix
from gpsi_app.structure.hysteretic import HystereticFrame
from gpsi_app.structure.interface import Layout
from gpsi_app.structure.shear import ShearFrame
from gpsi_app.study.pipeline import warm_up

DT, COUNT = 0.005, 6000
# Table 4 of the paper.
TERMS = (
    np.array([0.062, 0.027, 0.042]),
    np.array([0.647, 0.727, 0.996]) ** -0.5,
    np.array([114.47, 79.66, 26.11]),
)
MMTE, OSCILLATORS = Ringing(*TERMS, 5e-5), Oscillators(*TERMS, 5e-5)
TIMES = DT * np.arange(COUNT)
RESIDUAL = 0.007 * np.random.default_rng(0).standard_normal((COUNT, 2)) + 0.2 * np.cos(26 * TIMES)[:, None]


def timed(function, repeats=1):
    """The least of ``repeats`` wall times, and the last answer."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = function()
        times.append(time.perf_counter() - began)
    return min(times), answer


def dense():
    covariance = toeplitz(MMTE.covariance(TIMES) + MMTE.noise * (TIMES == 0))
    factor = cho_factor(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    return 4 * np.log(factor[0].diagonal()).sum() + np.sum(
        RESIDUAL * cho_solve(factor, RESIDUAL, check_finite=False)
    )


def ours(kernel, residual=RESIDUAL):
    log_det, gram = StationarySolver(kernel, Grid(DT, np.ones(residual.shape, bool))).gram(
        residual[..., None]
    )
    return log_det + gram[0, 0]


def by_george():
    import george
    from george.kernels import CosineKernel, ExpSquaredKernel

    terms = [
        v * ExpSquaredKernel(length**2 / 2) * CosineKernel(np.log(2 * np.pi / w))
        for v, length, w in zip(*TERMS, strict=True)
    ]
    process = george.GP(terms[0] + terms[1] + terms[2], solver=george.HODLRSolver, tol=1e-8, seed=0)
    process.compute(TIMES, MMTE.noise**0.5)
    return -2 * sum(process.log_likelihood(column) for column in RESIDUAL.T) - RESIDUAL.size * np.log(
        2 * np.pi
    )


def by_celerite():
    from celerite2 import GaussianProcess
    from celerite2.terms import ComplexTerm

    terms = [ComplexTerm(a=v, b=0, c=1 / length, d=w) for v, length, w in zip(*TERMS, strict=True)]
    process = GaussianProcess(terms[0] + terms[1] + terms[2], TIMES, diag=np.full(COUNT, MMTE.noise))
    return -2 * sum(
        process.log_likelihood(np.ascontiguousarray(column)) for column in RESIDUAL.T
    ) - RESIDUAL.size * np.log(2 * np.pi)


def likelihood(d):
    with single_threaded():
        (fast, value), (ringing, other) = (
            timed(lambda kernel=kernel: ours(kernel), 50) for kernel in (MMTE, OSCILLATORS)
        )
        agreement = f"{d / fast:.0f} times as fast as D; differs by {abs(value / dense() - 1):.0e}"
        yield "One three-term MMTE likelihood at that size", f"{1e3 * fast:.2f} ms", agreement
        slow, theirs = timed(by_george, 2)
        yield (
            "The same by george's HODLR solver",
            f"{1e3 * slow:.0f} ms",
            f"{slow / fast:.0f} times our time; differs by {abs(theirs / value - 1):.0e}",
        )
        peer, theirs = timed(by_celerite, 50)
        yield (
            "One three-term oscillator likelihood",
            f"{1e3 * ringing:.2f} ms",
            f"{ringing / peer:.2f} of celerite2's time; differs by {abs(theirs / other - 1):.0e}",
        )


def command(study):
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "gpsi_app.cli", "run", study, "--out", folder, "--no-report"]
        return timed(lambda: subprocess.run(line, check=True, capture_output=True), 3)[0]


def whole(d):
    with tempfile.TemporaryDirectory() as folder:
        case = cases.shake_table(0, published=True).analysed(order=3)
        seconds = command(case.write(Path(folder), 0))
    yield "Whole run: MMTE at that size, with 16 unknowns", f"{seconds:.1f} s", f"{seconds / d:.1f} D"


def sampling(d):
    for kernel, order in (("mmte", 3), ("auto", "auto")):
        case = cases.five_storey(0, kernel=kernel, order=order, method="tmcmc", samples=5000)
        two, one = (
            timed(lambda case=case, n=n: run_study(case.study, case.records, workers=n))[0] for n in (2, 1)
        )
        yield (
            f"TMCMC, five storeys, case III, 5,000 samples, `{kernel}`",
            f"{two:.0f} s",
            f"{two / d:.0f} D; {one / two:.1f} times as fast as on one core",
        )


def peer(d):
    from dynesty import NestedSampler

    case = cases.oscillator(0)
    study = case.study
    with single_threaded():
        fit = fitter_of(study, case.records, "mmte", 0.001)[1].fit(RECIPES["mmte"], 1)
        density = Density(fit, fit.stretch)
        members = density.priors.members
        nested = NestedSampler(
            lambda point: max(density.log_likelihood(point), -1e30),
            lambda shares: np.array([one.quantile(shares[i]) for i, one in enumerate(members)]),
            len(density.priors), nlive=200, sample="rwalk", rstate=np.random.default_rng(0),
        )  # fmt: skip
        slow = timed(lambda: nested.run_nested(print_progress=False))[0]
    found = nested.results
    yield (
        "dynesty on our likelihood, single oscillator",
        f"{slow:.0f} s",
        f"ln Z = {found.logz[-1]:.1f} ± {found.logzerr[-1]:.2f}",
    )
    for start, count in (("laplace", 1000), ("prior", 300)):
        seconds, result = timed(
            lambda start=start, count=count: run(case.analysed(method="tmcmc", start=start, samples=count))
        )
        evidence = f"ln Z = {result.log_evidence:.1f} ± {result.log_evidence_error:.2f}"
        yield (
            f"TMCMC, `start = {start}`, {count:,} samples",
            f"{seconds:.1f} s",
            f"{seconds / slow:.2f} of dynesty's time; {evidence}",
        )


def long_bench(count):
    rng, specimen = (
        np.random.default_rng(0),
        modal_specimen(cases.TABLE_MASSES, cases.TABLE_STIFFNESS, cases.TABLE_RATIOS),
    )
    sensors = [(floor, "acceleration") for floor in (1, 2, 3)]
    return Bench.of(
        replace(specimen, softening=np.array([20.0, 0, 0])),
        DT,
        band_limited_noise(rng, count, DT, (1, 25)),
        sensors,
        rng,
    )


def run_alone(study, records):
    """Seconds and peak megabytes of one run in a fresh process."""
    import resource

    warm_up()
    seconds = timed(lambda: run_study(study, records))[0]
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def length(d):
    for kernel, order in (("mmte", 3), ("auto", "auto")):
        outcomes = []
        for count in (24_000, 240_000):
            bench, end = long_bench(count), count * DT
            hide = [
                {"window": [start, start + 2], "sensors": ["s2"]} for start in np.arange(10, 0.9 * end, 60)
            ]
            study = bench.study(
                kernel=kernel, order=order, train=[0, 0.9 * end], predict=[0.9 * end, end], hide=hide
            )
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                outcomes.append(pool.submit(run_alone, study, bench.records).result())
        (short, _), (long, peak) = outcomes
        yield (
            f"240,000 samples × 3 with gaps and bands, `{kernel}`",
            f"{long:.0f} s, {peak:.0f} MB",
            f"{long / short:.1f} times the time of 24,000 × 3",
        )


def tall_bench():
    rng, specimen = (
        np.random.default_rng(0),
        modal_specimen(np.full(20, 10), np.linspace(3e5, 1.2e5, 20), np.full(20, 0.02)),
    )
    specimen = replace(specimen, damping=specimen.damping + chain_matrix(300 * np.eye(20)[0]))
    sensors = [(floor, "acceleration") for floor in (2, 4, 7, 10, 12, 15, 18, 20)]
    return Bench.of(specimen, DT, band_limited_noise(rng, COUNT, DT, (0.5, 60)), sensors, rng)


def tall(d):
    bench = tall_bench()
    seconds, result = timed(bench.run)
    pairs = list(zip(result.parameters.values(), bench.specimen.stiffness, strict=False))
    worst = max(abs(one.value / k - 1) for one, k in pairs)
    held = sum(one.low <= k <= one.high for one, k in pairs)
    yield (
        "Default analysis of those 20 storeys, which hold a strong damper",
        f"{seconds:.1f} s",
        f"{seconds / d:.1f} D; the worst storey is {worst:.1%} off, and {held} intervals hold",
    )


def six_storeys(off=0.0):
    building = Building.of(np.full(6, 10.0), np.linspace(3e5, 1.5e5, 6), 1.0)
    return shaken(building, np.random.default_rng(0), count=12_000, off=off)


def defaults(d):
    times = {
        f"the {name} bench frame": command(reference_file(f"frame/{name}"))
        for name in ("northridge", "stiff")
        if reference_file("")
    }
    six, twenty = six_storeys(0.02), tall_bench()
    simulated = {
        "12,000 samples × 6": (six.dt, six.signals[:, 0], six.signals[:, 1:], six.floors, six.masses),
        "20 storeys, 6,000 samples × 8": (
            twenty.dt, twenty.shaking, twenty.outputs, [floor for floor, _ in twenty.sensors],
            twenty.specimen.masses,
        ),
    }  # fmt: skip
    for title, (dt, shaking, outputs, floors, masses) in simulated.items():
        keys = {"input": {"kind": "base"}, "model": {"masses": list(masses)}}
        with tempfile.TemporaryDirectory() as folder:
            case = cases.Case.of(keys, dt, shaking, outputs, list(floors))
            times[title] = command(case.write(Path(folder), 0))
    for title, seconds in times.items():
        yield f"Whole run, default settings: {title}", f"{seconds:.1f} s", f"{seconds / d:.1f} D"


def yielding(d):
    from opensees_yielding import earthquake, shear_frame, yielding_frame

    for seed in (0, 1, 2):
        case = yielding_frame(seed, 4, 6000)
        seconds = timed(case.test.run, 2)[0]
        title = f"Default analysis of four storeys that yield ({case.material}), 6,000 samples"
        yield title, f"{seconds:.1f} s", f"{seconds / d:.1f} D"
    masses, stiffness = np.full(4, 1e3), np.array([1.5e6, 1.4e6, 1.2e6, 1e6])
    shaking = 4 * earthquake(np.random.default_rng(0), COUNT, DT, 2.0)
    layout = Layout(None, tuple((i, "acceleration") for i in (1, 2, 3, 4)))

    def by_gpsi():
        elastic = ShearFrame(masses, stiffness, "rayleigh", np.array([8e-4, 0.4]))
        frame = HystereticFrame(elastic, {1: "bilinear"}, np.array([9e3, 0.05]))
        return frame.simulate(layout, Excitation.from_samples(shaking, DT), slice(0, COUNT))

    def by_opensees():
        """One step to a sample in a single call, recording nothing: its quickest."""
        ops = shear_frame(masses, stiffness, (0.4, 8e-4), "Steel01", {1: 9e3}, (0.05, 0, 0, 0))
        ops.timeSeries("Path", 9, "-dt", DT, "-values", *shaking)
        ops.pattern("UniformExcitation", 9, 1, "-accel", 9)
        ops.constraints("Plain")
        ops.numberer("Plain")
        ops.system("BandGeneral")
        ops.test("NormDispIncr", 1e-10, 50)
        ops.algorithm("Newton")
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")
        assert ops.analyze(COUNT, DT) == 0

    fast, slow = timed(by_gpsi, 20)[0], timed(by_opensees, 5)[0]
    yield (
        "One simulation of such a frame",
        f"{1e3 * fast:.2f} ms",
        f"{slow / fast:.0f} times as fast as OpenSeesPy",
    )


if __name__ == "__main__":
    jobs = {
        job.__name__: job for job in (likelihood, whole, defaults, tall, yielding, sampling, peer, length)
    }
    warm_up()
    with single_threaded():
        d = timed(dense, 3)[0]
    rows = [("One dense likelihood at 6,000 samples × 2 sensors", f"{d:.2f} s", "D")]
    rows += [row for name in sys.argv[1:] or jobs for row in jobs[name](d)]
    print(table(["Job", "Time", "Against the baseline"], rows))
