"""Each storey's shear against its drift, and the figures that engineers take from them."""

from dataclasses import replace

import numpy as np

from ....arrays import Floats
from ....records.timing.resampling import earlier
from ....structure.hysteretic import HystereticFrame
from ....structure.interface import Structure
from ...nonlinear import StoreyLoop
from ...result import Response, Trace
from ...settings.description import Study
from ...settings.model import Model


def _best(traces: list[Trace], lags: dict[str, float]) -> Floats:
    """What was measured, or else predicted; the mean of several sensors, less their ``lags`` in samples."""
    whole = {
        one.name: np.where(one.rebuilt | np.isnan(one.measured), one.mean, one.measured) for one in traces
    }
    return np.mean([earlier(values, lags.get(name, 0.0)) for name, values in whole.items()], axis=0)


def storey_loops(
    study: Study, model: Model, structure: Structure, response: Response, delays: Floats
) -> tuple[StoreyLoop, ...]:
    """None where there is no drift: with no input, or on a record too long to hold it.

    The sensors' ``delays``, in seconds, are taken out: a lag of 1/200 of a cycle opens a loop as far as 1.5 %
    of damping does.
    """
    rows, floors = response.training, range(1, model.storeys + 1)
    dt = float(np.diff(response.time).min())
    lags = {trace.name: delay / dt for trace, delay in zip(response.sensors, delays.tolist(), strict=True)}

    def at(floor: int, quantity: str) -> list[Trace]:
        return [
            one
            for one in (*response.sensors, *response.unmeasured)
            if (one.floor, one.quantity) == (floor, quantity)
        ]

    def sensed(floor: int, quantity: str) -> bool:
        return any(
            (one.floor, one.quantity) == (floor, quantity) and not one.rebuilt[rows].all()
            for one in response.sensors
        )

    if study.input is None or not all(at(floor, "drift") for floor in floors):
        return ()
    drifts = np.column_stack([_best(at(floor, "drift"), lags)[rows] for floor in floors])
    if all(at(floor, "acceleration") for floor in floors):
        loads = (
            -np.column_stack([_best(at(floor, "acceleration"), lags)[rows] for floor in floors])
            * model.masses
        )
        if study.input.floor:
            loads[:, study.input.floor - 1] += response.input[rows]
        shears = np.cumsum(loads[:, ::-1], axis=1)[:, ::-1]
    elif isinstance(structure, HystereticFrame):
        shears = np.column_stack([structure.restoring(drifts[:, i])[:, i] for i in range(model.storeys)])
    else:
        shears = drifts * structure.storey_stiffness()
    # The training window may be in two parts.
    steps = np.diff(response.time[rows])
    work = ((shears[1:] + shears[:-1]) / 2 * np.diff(drifts, axis=0))[steps < 1.5 * dt].sum(axis=0)
    loops = []
    for i, floor in enumerate(floors):
        peak, own = int(np.abs(drifts[:, i]).argmax()), at(floor, "drift")[0]
        size = abs(float(drifts[peak, i]))
        spanned = sensed(floor, "drift") or all(
            sensed(one, "displacement") for one in (floor, floor - 1) if one
        )
        loop = StoreyLoop(
            floor, drifts[:, i].copy(), shears[:, i].copy(), spanned,
            all(sensed(one, "acceleration") for one in floors[i:]),
            size, float(own.sd[rows][peak]), size / model.heights[i] if model.heights else None,
            float(np.abs(shears[:, i]).max()), float(work[i]),
        )  # fmt: skip
        if isinstance(structure, HystereticFrame) and np.isfinite(
            limit := float(structure.yield_drifts()[i])
        ):
            left = drifts[-1, i] - shears[-1, i] / structure.storey_stiffness()[i]
            loop = replace(
                loop,
                ductility=size / limit,
                residual_drift=float(left),
                backbone=structure.backbone(floor, size),
            )
        loops.append(loop)
    return tuple(loops)
