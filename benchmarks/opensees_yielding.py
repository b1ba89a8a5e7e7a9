"""Yielding frames from OpenSeesPy: shear frames on its own materials, and concrete fibre frames."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import common  # noqa: F401  (makes the tests' frames importable)
import numpy as np
from scipy import signal
from support.real_frames import Building, LabTest
from support.yielding_frames import recorded

MATERIALS = ("Steel01", "Steel02", "Hysteretic", "Steel01", "Steel02", "Pinching4")
_SUBSTEPS = 4


@dataclass(frozen=True)
class YieldingTest:
    """``drifts`` (n, storeys) and ``clean`` (n, floors) are the truth; ``forces`` is by yielding storey."""

    test: LabTest
    material: str
    forces: dict
    drifts: np.ndarray
    clean: np.ndarray


def earthquake(rng, count, dt, first_hz):
    """Noise through a Kanai–Tajimi filter, rising to a strong phase and dying away."""
    ground, ratio = 2 * np.pi * first_hz * rng.uniform(0.8, 2.5), rng.uniform(0.4, 0.7)
    noise = signal.sosfilt(
        signal.butter(4, [0.15 * first_hz, 0.3 / dt], "bandpass", fs=1 / dt, output="sos"),
        rng.standard_normal(count),
    )
    soil = [2 * ratio * ground, ground**2]
    noise = signal.lfilter(*signal.bilinear(soil, [1, *soil], 1 / dt), noise)
    share, (rise, hold) = np.linspace(0, 1, count), (rng.uniform(0.1, 0.25), rng.uniform(0.1, 0.3))
    envelope = np.clip((share - 0.02) / rise, 0, 1) ** 2 * np.exp(-8 * np.maximum(share - rise - hold, 0))
    return noise * envelope / np.abs(noise * envelope).max()


def _material(ops, tag, name, stiffness, force, shape):
    drift, (hardening, a, b, c) = force / stiffness, shape
    second, third = force * (1 + 2 * (hardening + 0.1 * a)), force * (1.1 + 2 * (hardening + 0.1 * a))
    if name == "Steel01":
        ops.uniaxialMaterial(name, tag, force, stiffness, hardening)
    elif name == "Steel02":
        ops.uniaxialMaterial(name, tag, force, stiffness, hardening, 10 + 10 * a, 0.925, 0.15)
    elif name == "Hysteretic":
        points = np.array([force, drift, second, 3 * drift, third, 12 * drift])
        ops.uniaxialMaterial(
            name, tag, *points, *-points, 0.4 + 0.4 * b, 0.2 + 0.4 * c, 0.01 * a, 0.02, 0.1 + 0.3 * c
        )
    else:
        points = np.array([force, drift, second, 3 * drift, third, 8 * drift, 0.8 * third, 20 * drift])
        pinch = [0.3 + 0.3 * b, 0.2 + 0.2 * c, 0.05]
        damage = [0.6, 0.1, 0.5, 0.3, 0.6, 0.3, 0.2, 1.0, 1.0, 0.4, 0.3, 0.0, 1.0, 1.0, 0.5]
        ops.uniaxialMaterial(name, tag, *points, *-points, *pinch, *pinch, *damage, 10.0, "energy")


def _shake(ops, nodes, shaking, dt, substeps):
    """Storey drifts and absolute accelerations of these ``nodes``, by Newmark's average acceleration."""
    fine = signal.resample_poly(shaking, substeps, 1, window=("kaiser", 8.0))
    ops.timeSeries("Path", 9, "-dt", dt / substeps, "-values", *fine, 0.0)
    ops.pattern("UniformExcitation", 9, 1, "-accel", 9)
    ops.wipeAnalysis()
    ops.constraints("Plain"), ops.numberer("RCM"), ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-10, 50), ops.algorithm("Newton"), ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    motion = np.zeros((2, len(shaking), len(nodes)))
    for row in range(1, len(shaking)):
        for _ in range(substeps):
            if ops.analyze(1, dt / substeps):
                ops.test("NormDispIncr", 1e-8, 200, 5), ops.algorithm("ModifiedNewton", "-initial")
                ops.analyze(1, dt / substeps)
                ops.test("NormDispIncr", 1e-10, 50), ops.algorithm("Newton")
        motion[:, row] = [[read(node, 1) for node in nodes] for read in (ops.nodeDisp, ops.nodeAccel)]
    return np.diff(motion[0], axis=1, prepend=0), motion[1] + shaking[:, None]


def _start(dimensions, freedoms):
    import openseespy.opensees as ops

    ops.wipe()
    ops.logFile(str(Path(tempfile.gettempdir()) / "opensees.log"), "-noEcho")
    ops.model("basic", "-ndm", dimensions, "-ndf", freedoms)
    return ops


def shear_frame(masses, stiffness, rayleigh, material, forces, shape):
    """Built in OpenSeesPy. ``rayleigh`` multiplies the masses and the initial stiffness."""
    ops = _start(1, 1)
    ops.node(0, 0.0), ops.fix(0, 1)
    for storey, (mass, spring) in enumerate(zip(masses, stiffness, strict=True), 1):
        ops.node(storey, 0.0, "-mass", mass)
        if storey in forces:
            _material(ops, storey, material, spring, forces[storey], shape)
        else:
            ops.uniaxialMaterial("Elastic", storey, spring)
        ops.element("zeroLength", storey, storey - 1, storey, "-mat", storey, "-dir", 1, "-doRayleigh", 1)
    ops.rayleigh(rayleigh[0], 0.0, rayleigh[1], 0.0)
    return ops


def shear_response(masses, stiffness, rayleigh, material, forces, shape, shaking, dt, substeps=_SUBSTEPS):
    ops = shear_frame(masses, stiffness, rayleigh, material, forces, shape)
    return _shake(ops, range(1, len(masses) + 1), shaking, dt, substeps)


def yielding_frame(seed, storeys=None, count=None):
    """Two to six storeys, of which one or two reach a ductility of 1.5 to 5; 2 % noise on every channel."""
    rng, material = np.random.default_rng([12, seed]), MATERIALS[seed % len(MATERIALS)]
    storeys, first = storeys or int(rng.integers(2, 7)), rng.uniform(1, 3)
    masses = 10 ** rng.uniform(2, 5) * np.exp(0.15 * rng.normal(size=storeys))
    stiffness = np.exp(0.15 * rng.normal(size=storeys) - rng.uniform(0, 0.6) * np.linspace(0, 1, storeys))
    stiffness *= (2 * np.pi * first / Building.of(masses, stiffness).omega[0]) ** 2
    building, ratio, dt = Building.of(masses, stiffness), rng.uniform(0.015, 0.05), rng.choice([0.005, 0.01])
    low, high = building.omega[[0, min(2, storeys - 1)]]
    rayleigh = 2 * ratio / (low + high) * np.array([low * high, 1])
    shaking = 4 * earthquake(rng, count or int(rng.uniform(20, 40) / dt), dt, first)
    chosen = np.sort(rng.choice(storeys, int(rng.integers(1, 3)), replace=False))
    wanted, shape = rng.uniform(1.7, 4.6, len(chosen)), (rng.uniform(0.02, 0.12), *rng.random(3))
    frame = masses, stiffness, rayleigh, material
    limits = np.abs(shear_response(*frame, {}, shape, shaking, dt, 1)[0]).max(axis=0)[chosen] / wanted**0.8
    for attempt in range(60):
        forces = dict(zip((chosen + 1).tolist(), (limits * stiffness[chosen]).tolist(), strict=True))
        drifts, clean = shear_response(*frame, forces, shape, shaking, dt)
        reached = np.abs(drifts).max(axis=0)[chosen] / limits
        if np.all(
            (reached > 1.5) & (reached < 5) & (np.abs(np.log(reached / wanted)) < 0.25 + 0.1 * attempt)
        ):
            return YieldingTest(
                recorded(building, ratio, dt, shaking, clean, rng), material, forces, drifts, clean
            )
        limits *= (reached / wanted) ** rng.uniform(0.02, 0.4, len(chosen))
    raise RuntimeError(f"frame {seed} did not reach its ductility")


def concrete_frame(seed):
    """Three storeys of reinforced concrete beams and columns, cut into fibres, which crack and then yield."""
    rng, ops, dt = np.random.default_rng([13, seed]), _start(2, 3), 0.01
    masses, depth = 14_000 * np.exp(0.1 * rng.normal(size=3)), rng.uniform(0.3, 0.38)
    ops.uniaxialMaterial("Concrete02", 1, -30e6, -0.002, -20e6, -0.012, 0.1, 2.5e6, 1.5e9)
    ops.uniaxialMaterial("Steel02", 2, 450e6, 200e9, 0.01, 18.0, 0.925, 0.15)
    for tag, (height, steel) in enumerate([(depth, 0.007), (rng.uniform(0.42, 0.55), 0.006)], 1):
        ops.section("Fiber", tag)
        ops.patch("rect", 1, 10, 1, -height / 2, -0.15, height / 2, 0.15)
        for side in (-1, 1):
            ops.fiber(side * (height / 2 - 0.04), 0.0, steel * 0.3 * height, 2)
        ops.beamIntegration("Legendre", tag, tag, 3)
    ops.geomTransf("Linear", 1), ops.timeSeries("Constant", 1), ops.pattern("Plain", 1, 1)
    members = []
    for floor in range(4):
        for line in range(2):
            ops.node(10 * floor + line, 4.5 * line, 3.0 * floor)
            if floor:
                ops.mass(10 * floor + line, masses[floor - 1] / 2, 0.0, 0.0)
                ops.load(10 * floor + line, 0.0, -9.81 * masses[floor - 1] / 2, 0.0)
                members.append((10 * floor + line - 10, 10 * floor + line, 1))
            else:
                ops.fix(line, 1, 1, 1)
        members += [(10 * floor, 10 * floor + 1, 2)] * (floor > 0)
    for tag, (first, last, section) in enumerate(members, 100):
        ends = np.array([ops.nodeCoord(first), ops.nodeCoord(last)])
        chain = [first, 10 * tag, 10 * tag + 1, last]
        for node, share in zip(chain[1:3], (0.15, 0.85), strict=True):
            ops.node(node, *(ends[0] + share * (ends[1] - ends[0])))
        for part in range(3):
            ops.element("dispBeamColumn", 10 * tag + part, *chain[part : part + 2], 1, section)
    ops.test("NormDispIncr", 1e-10, 50), ops.algorithm("Newton"), ops.integrator("LoadControl", 0.0)
    ops.analysis("Static"), ops.analyze(1)
    omega, nodes = np.sqrt(ops.eigen("-fullGenLapack", 3)), [10, 20, 30]
    shapes = np.array([[ops.nodeEigenvector(node, mode, 1) for mode in (1, 2, 3)] for node in nodes])
    shapes /= np.sqrt(masses @ shapes**2)
    ops.rayleigh(0.03 * omega[0], 0.0, 0.01 / omega[1], 0.0)
    shaking = rng.uniform(3, 5) * earthquake(rng, 2500, dt, 0.6 * omega[0] / (2 * np.pi))
    drifts, clean = _shake(ops, nodes, shaking, dt, 2)
    building = Building(masses, omega, shapes, masses @ shapes)
    return YieldingTest(recorded(building, 0.02, dt, shaking, clean, rng), "concrete", {}, drifts, clean)
