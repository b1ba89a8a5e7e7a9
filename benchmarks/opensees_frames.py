"""Plane frames of real beams and columns, from OpenSeesPy: axial strain, several bays, unequal storeys."""

import numpy as np
from support.real_frames import Building


def beams_and_columns(rng):
    """A steel or concrete frame of one to ten storeys, with its vertical modes as well as its sway modes."""
    import openseespy.opensees as ops

    storeys, bays = int(rng.integers(1, 11)), int(rng.integers(1, 4))
    heights = np.full(storeys, rng.uniform(2.8, 3.6))
    heights[0] *= rng.choice([1.0, 1.3])
    levels, span, modulus = np.r_[0, np.cumsum(heights)], rng.uniform(4, 8), rng.choice([3e10, 2e11])
    depth = (0.5 if modulus < 1e11 else 0.3) * rng.uniform(0.8, 1.3)
    depths = depth * np.exp(
        0.04 * rng.normal(size=storeys) - rng.uniform(0, 0.15) * np.linspace(0, 1, storeys)
    )
    beams = depth * 10 ** rng.uniform(-0.15, 0.25) * np.exp(0.04 * rng.normal(size=storeys))
    masses = 2500 * span * bays * np.exp(0.1 * rng.normal(size=storeys))

    def node(floor, line):
        return 1 + floor * (bays + 1) + line

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    members = []
    for floor in range(storeys + 1):
        for line in range(bays + 1):
            ops.node(node(floor, line), line * span, levels[floor])
            if floor == 0:
                ops.fix(node(floor, line), 1, 1, 1)
                continue
            share = masses[floor - 1] / bays / (2 if line in (0, bays) else 1)
            ops.mass(node(floor, line), share, share, 0.0)
            members.append(
                (
                    node(floor - 1, line),
                    node(floor, line),
                    depths[floor - 1] ** 2,
                    depths[floor - 1] ** 4 / 12,
                )
            )
            if line:
                # The slab makes a beam stiff along its length.
                members.append(
                    (node(floor, line - 1), node(floor, line), 20 * depth**2, beams[floor - 1] ** 4 / 12)
                )
    for tag, (first, second, area, inertia) in enumerate(members, 1):
        ops.element("elasticBeamColumn", tag, first, second, area, modulus, inertia, 1)
    count = 2 * storeys * (bays + 1)
    omega = np.sqrt(ops.eigen("-fullGenLapack", count))
    nodes = [[node(floor, line) for line in range(bays + 1)] for floor in range(1, storeys + 1)]
    vectors = np.array(
        [[[ops.nodeEigenvector(tag, mode + 1)[:2] for tag in row] for row in nodes] for mode in range(count)]
    )
    lumped = np.array([[ops.nodeMass(tag, 1) for tag in row] for row in nodes])
    vectors /= np.sqrt(np.einsum("fl,mfld->m", lumped, vectors**2))[:, None, None, None]
    participation = np.einsum("fl,mfl->m", lumped, vectors[..., 0])
    # Modes that are symmetric about the middle are not excited by the base.
    excited = np.abs(participation) > 1e-6 * np.abs(participation).max()
    return Building(masses, omega[excited], vectors[excited, :, 0, 0].T, participation[excited])
