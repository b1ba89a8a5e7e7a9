"""What an analysis found. Plain values and arrays in SI units, so that it can be stored and shown."""

from dataclasses import dataclass, field
from typing import Literal

from ..arrays import Complexes, Flags, Floats, Indices
from .nonlinear import LawTrial, StoreyLoop, Tracking
from .settings.description import Study
from .settings.model import Model
from .signals.measurements import Source
from .signature import Signature

CAUSES = {
    "noise": "Noise",
    "amplitude": "Change with amplitude",
    "gains": "Sensor gains",
    "masses": "Masses",
    "joints": "Joints",
    "misfit": "Model misfit",
    "rivals": "Other solutions",
    "prior": "Left open by the data",
}


@dataclass(frozen=True)
class Verdict:
    """Whether the stiffnesses can be trusted. Each of the few ``reasons`` names a likely cause and its cure.

    The stiffnesses of an "unusable" result are not findings, and must not be shown as such.
    """

    level: Literal["sound", "doubtful", "unusable"]
    reasons: tuple[str, ...]


@dataclass(frozen=True)
class Estimate:
    """One parameter, with its 95 % interval from ``low`` to ``high``.

    A ``fixed`` one has no spread. ``nominal`` is the value that the user gave, if any. ``caution``
    says why the number is not to be trusted, and must be shown beside it. ``budget`` holds the SD that each
    of `CAUSES` adds, in the parameter's unit; their squares sum to that of ``sd``. ``role`` and ``number``
    say what it is, and of which storey, floor or mode (`structure.interface.Parameter`); release 1.0 left
    them empty.
    """

    label: str
    unit: str
    value: float
    sd: float
    low: float
    high: float
    fixed: bool = False
    nominal: float | None = None
    caution: str | None = None
    budget: dict[str, float] = field(default_factory=dict)
    role: str = ""
    number: int | None = None


@dataclass(frozen=True)
class Mode:
    """A mode of the fitted frame. ``shape`` has one value a floor, the largest being 1.

    ``measured_peak_hz`` is the frequency of the measured mode that it is paired with, and ``mac`` the
    agreement of their shapes at the sensors, from 0 to 1.
    """

    frequency_hz: float
    frequency_sd: float
    damping_ratio: float
    shape: tuple[float, ...]
    measured_peak_hz: float | None = None
    mac: float | None = None


@dataclass(frozen=True)
class MeasuredMode:
    """A mode found in the records with no structural model.

    ``shape`` has a value for each of the response's sensors, the largest being 1; NaN for one with no
    samples. The SDs include the change with amplitude, which ``frequency_drift`` and ``damping_drift`` give
    alone. ``mode`` is the number of the fitted frame's mode that it is, or None if it is none of them.

    Where a floor has several sensors, ``twist`` is their difference over their sway (RMS). A ``torsional``
    mode was kept out of the frame's fit.
    """

    frequency_hz: float
    frequency_sd: float
    damping_ratio: float
    damping_sd: float
    shape: tuple[float, ...]
    shape_sd: tuple[float, ...]
    frequency_drift: float
    damping_drift: float
    mode: int | None
    twist: float | None = None
    torsional: bool = False


@dataclass(frozen=True)
class Delay:
    """How many ``seconds`` a sensor lags the input, and whether it was sure enough to be ``allowed_for``."""

    seconds: float
    sd: float
    allowed_for: bool


@dataclass(frozen=True, eq=False)
class Stabilisation:
    """Every pole found with each number of poles (``orders``). One is ``stable`` if the order before had it
    too.
    """

    orders: Indices
    frequencies_hz: Floats
    damping_ratios: Floats
    stable: Flags


@dataclass(frozen=True, eq=False)
class Transfer:
    """Each sensor's response over the input (f, sensors) in the training window, as ``measured`` and as the
    ``fitted`` frame alone gives it. Both are smoothed alike.
    """

    frequencies_hz: Floats
    measured: Complexes
    fitted: Complexes


@dataclass(frozen=True, eq=False)
class PowerSpectra:
    """Each sensor's smoothed one-sided ``power`` (f, sensors) in the training window, in unit²/Hz."""

    frequencies_hz: Floats
    power: Floats


@dataclass(frozen=True)
class Gap:
    """A long gap in a sensor, or in the input if ``sensor`` is None, rebuilt mainly from ``source``.

    ``expected_error`` is RMS error over RMS signal, as found in so many ``trials`` on measured stretches like
    it. With no trials it is only what an autoregression expects of itself. The motion was ``beyond`` times as
    strong as in the strongest trial.
    """

    sensor: str | None
    window: tuple[float, float]
    source: str
    expected_error: float
    trials: int
    beyond: float = 0.0


@dataclass(frozen=True, eq=False)
class RebuiltInput:
    """The whole input record (n,), as an acceleration or a force. ``measured`` is NaN where it was lost;
    elsewhere ``mean`` is the measurement, and ``sd`` zero.
    """

    time: Floats
    measured: Floats
    mean: Floats
    sd: Floats


@dataclass(frozen=True)
class Rival:
    """Other storey stiffnesses, in N/m, that also fit the measured modes."""

    form: str
    stiffness: tuple[float, ...]
    probability: float


@dataclass(frozen=True)
class Term:
    """One ringing term of the error model: ``length`` in s, ``omega`` in rad/s."""

    variance: float
    length: float
    omega: float


@dataclass(frozen=True)
class ErrorModel:
    """The fitted kernel. ``settings`` holds every hyper-parameter by name.

    ``widening`` is the factor by which each sensor's band was widened far from the data; 1 if it was not.
    """

    name: str
    order: int | None
    noise_sd: float
    sensor_noise_sd: tuple[float, ...]
    terms: tuple[Term, ...]
    settings: dict[str, float]
    widening: tuple[float, ...] = ()


@dataclass(frozen=True)
class Candidate:
    """One ranked pairing of frame model and error model. Every score is better when larger.

    ``probability`` follows the study's ``rank_by``; ``probabilities`` has it for each of
    "prediction", "evidence" and "bic". ``log_predictive`` is None when nothing was held out.
    """

    kernel: str
    order: int | None
    model: str
    log_evidence: float
    log_predictive: float | None
    bic: float
    probability: float
    probabilities: dict[str, float]


@dataclass(frozen=True, eq=False)
class Trace:
    """One signal over time; every array is (n,).

    ``model`` is the frame alone (NaN with no measured input), ``mean`` adds the error model, and ``sd`` is
    that of a new measurement. ``measured`` is NaN where missing, and keeps hidden samples. ``rebuilt`` marks
    the samples that were missing or hidden. For a drift, ``floor`` is the storey.
    """

    name: str
    floor: int
    quantity: Literal["acceleration", "velocity", "displacement", "drift"]
    unit: str
    measured: Floats
    model: Floats
    mean: Floats
    sd: Floats
    rebuilt: Flags


@dataclass(frozen=True, eq=False)
class Response:
    """Traces at the times ``time`` (n,), which ascend but may jump between windows.

    ``training`` (n,) marks the fitted samples; the rest are forecast. ``unmeasured`` holds the floors
    that have no sensor and each storey's drift. ``input`` is NaN if none was measured.
    """

    time: Floats
    input: Floats
    training: Flags
    sensors: tuple[Trace, ...]
    unmeasured: tuple[Trace, ...] = ()


@dataclass(frozen=True)
class Score:
    """How well held-out samples were predicted.

    ``error`` and ``model_error`` (the frame alone) are RMS error over RMS signal. ``coverage`` is the
    share of samples inside the 95 % band.
    """

    kind: Literal["gap", "forecast"]
    sensor: str
    window: tuple[float, float]
    error: float
    model_error: float
    coverage: float


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally weighted ``samples`` (m, len(names)): the frame's unknowns, then the error model's."""

    names: tuple[str, ...]
    samples: Floats


@dataclass(frozen=True)
class Sampling:
    """How a TMCMC run went. ``exponents`` and ``acceptance`` have one value a stage."""

    samples: int
    effective_samples: float
    exponents: tuple[float, ...]
    acceptance: tuple[float, ...]
    evaluations: int
    laplace_log_evidence: float


@dataclass(frozen=True, eq=False)
class SensorDiagnostics:
    """One sensor's training residual (measured less model) beside what the error model expects of it.

    Correlations are 1 at lag 0 and go with ``Diagnostics.lags``; one-sided spectra, in unit²/Hz, go with
    ``Diagnostics.frequencies_hz``. The standardised innovations should have an SD of 1 and a correlation
    within ±``whiteness_band``; ``whiteness_p`` is the p-value of the Ljung–Box test.
    """

    name: str
    autocorrelation: Floats
    kernel_autocorrelation: Floats
    spectrum: Floats
    kernel_spectrum: Floats
    innovation_autocorrelation: Floats
    innovation_sd: float
    whiteness_band: float
    whiteness_p: float


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """``eigenvalues`` of the covariance descend from 1; those below ``truncation`` are set aside."""

    lags: Floats
    frequencies_hz: Floats
    sensors: tuple[SensorDiagnostics, ...]
    eigenvalues: Floats
    truncation: float


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `run_study`, with the study that produced it.

    ``parameters`` is keyed ``k1``…, ``zeta1``… and so on. ``candidates`` is best first, and ``choice``
    says in a sentence which was kept and why. ``steps`` says how the signals were prepared, and
    ``repairs`` which of the data check's fixes were applied; ``study`` is as it was given, without them.

    ``form`` is the form of frame that was kept, and ``form_choice`` says why. ``misfit`` is the share by
    which its mode shapes were taken to be off. ``delays`` has an entry for each of the response's sensors. A
    result of release 1.0 has no ``verdict``, and none of the fields that follow it.

    With no measured input there is no ``transfer`` but there are ``spectra``, and ``tones_hz`` are the steady
    harmonics that were set aside. ``signature`` is what a campaign compares.

    ``linearity`` says whether the structure stayed linear, and if not, which storey changed, when and by how
    much. Where storeys yield, the stiffnesses and ``modes`` are the elastic ones, and ``law_trials`` are the
    frames that were compared, the one kept first.
    """

    study: Study
    model_name: str
    parameters: dict[str, Estimate]
    modes: tuple[Mode, ...]
    kernel: ErrorModel
    log_likelihood: float
    log_evidence: float
    log_evidence_error: float | None
    candidates: tuple[Candidate, ...]
    choice: str
    response: Response
    scores: tuple[Score, ...]
    posterior: Posterior
    diagnostics: Diagnostics
    warnings: tuple[str, ...]
    sources: tuple[Source, ...]
    steps: tuple[str, ...]
    version: str
    sampling: Sampling | None = None
    new_response: Response | None = None
    verdict: Verdict | None = None
    model_index: int | None = None
    form: str = "shear"
    form_choice: str = ""
    misfit: float | None = None
    rivals: tuple[Rival, ...] = ()
    measured_modes: tuple[MeasuredMode, ...] = ()
    delays: tuple[Delay, ...] = ()
    stabilisation: Stabilisation | None = None
    transfer: Transfer | None = None
    repairs: tuple[str, ...] = ()
    gaps: tuple[Gap, ...] = ()
    rebuilt_input: RebuiltInput | None = None
    spectra: PowerSpectra | None = None
    tones_hz: tuple[float, ...] = ()
    signature: Signature | None = None
    linearity: str = ""
    tracking: Tracking | None = None
    loops: tuple[StoreyLoop, ...] = ()
    law_trials: tuple[LawTrial, ...] = ()

    @property
    def usable(self) -> bool:
        return self.verdict is None or self.verdict.level != "unusable"

    @property
    def fitted_model(self) -> Model:
        """The study's model, or the variant that beat it."""
        models = (self.study.model, *self.study.variants)
        if self.model_index is not None:
            return models[self.model_index]
        alike = (one for one in models if one.name == self.model_name and one.storeys == len(self.modes))
        return next(alike, models[0])

    @property
    def laws(self) -> dict[int, str]:
        """The law of each storey that yields (`structure.laws.LAWS`)."""
        kept = self.law_trials[0] if self.law_trials else None
        return dict.fromkeys(kept.storeys, kept.law) if kept and kept.law else {}

    @property
    def frequencies_hz(self) -> tuple[float, ...]:
        return tuple(mode.frequency_hz for mode in self.modes)
