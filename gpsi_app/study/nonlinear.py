"""What a result says of changing stiffness and of yielding. Plain values and arrays in SI units."""

from dataclasses import dataclass

from ..arrays import Floats


@dataclass(frozen=True)
class StiffnessChange:
    """One storey left its straight line within ``window``; or one of these ``storeys``, if no sensor parts
    them.

    ``before`` is the first of them's steady stiffness until then, in N/m. ``extreme`` is the furthest from
    that, over a few cycles about ``time``, and ``after`` the steady one at the end. The SDs leave out what
    all three share. A ``sudden`` change came at ``time``, and a ``lasting`` one did not go away with the
    shaking.
    """

    storeys: tuple[int, ...]
    window: tuple[float, float]
    time: float
    before: float
    before_sd: float
    extreme: float
    extreme_sd: float
    after: float
    after_sd: float
    lasting: bool
    sudden: bool


@dataclass(frozen=True, eq=False)
class Tracking:
    """The structure over ``window`` seconds about each ``time`` (w,), in the training window. NaN where the
    motion is too weak to tell, or was not measured.

    ``stiffness``, its SD and the ``drift``'s amplitude are (w, storeys); the storeys of one of the ``groups``
    have no sensor between them, and change as one. The first mode's frequency, damping (hysteresis included)
    and ``amplitude`` at the roof are (w,). Where a change lasted, ``before`` and ``after`` are the steady
    stretches, if long enough to be analysed.
    """

    time: Floats
    window: float
    stiffness: Floats
    stiffness_sd: Floats
    drift: Floats
    frequency_hz: Floats
    frequency_sd: Floats
    damping_ratio: Floats
    damping_sd: Floats
    amplitude: Floats
    groups: tuple[tuple[int, ...], ...]
    changes: tuple[StiffnessChange, ...]
    before: tuple[float, float] | None
    after: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class StoreyLoop:
    """One storey's ``shear`` against its ``drift``, at the response's training times.

    The shear is the inertia of the floors above: ``shear_measured`` if they all have accelerometers, and else
    it rests on the model. The drift is ``drift_measured`` only by a displacement or drift sensor. Otherwise
    it is the model's, corrected by the accelerations, and its slow part and ``residual_drift`` are the
    model's alone.

    ``energy`` is all the work that the shear did, viscous damping included. ``backbone`` has rows of drift
    and force. It and the ``ductility``, peak drift over yield drift, are those of a fitted law.
    """

    storey: int
    drift: Floats
    shear: Floats
    drift_measured: bool
    shear_measured: bool
    peak_drift: float
    peak_drift_sd: float
    drift_ratio: float | None
    peak_shear: float
    energy: float
    ductility: float | None = None
    residual_drift: float | None = None
    backbone: Floats | None = None


@dataclass(frozen=True)
class LawTrial:
    """One frame that was fitted in time: these ``storeys`` on this ``law``, or with none, a linear frame.

    ``error`` is RMS error over RMS response. Only the differences in ``log_evidence`` mean anything.
    """

    law: str | None
    storeys: tuple[int, ...]
    form: str
    error: float
    log_evidence: float
