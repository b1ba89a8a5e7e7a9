"""What an analysis found. Plain values and arrays in SI units, so that it can be stored and shown."""

from dataclasses import dataclass
from typing import Literal

from ..arrays import Flags, Floats
from .settings.description import Study
from .signals.measurements import Source


@dataclass(frozen=True)
class Estimate:
    """One parameter, with its 95 % interval from ``low`` to ``high``.

    A ``fixed`` one has no spread. ``nominal`` is the value that the user gave, if any. ``caution``
    says why the number is not to be trusted, and must be shown beside it.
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


@dataclass(frozen=True)
class Mode:
    """A mode of the fitted frame. ``shape`` has one value a floor, the largest being 1."""

    frequency_hz: float
    frequency_sd: float
    damping_ratio: float
    shape: tuple[float, ...]
    measured_peak_hz: float | None = None


@dataclass(frozen=True)
class Term:
    """One ringing term of the error model: ``length`` in s, ``omega`` in rad/s."""

    variance: float
    length: float
    omega: float


@dataclass(frozen=True)
class ErrorModel:
    """The fitted kernel. ``settings`` holds every hyper-parameter by name."""

    name: str
    order: int | None
    noise_sd: float
    sensor_noise_sd: tuple[float, ...]
    terms: tuple[Term, ...]
    settings: dict[str, float]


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

    ``model`` is the frame alone, ``mean`` adds the error model, and ``sd`` is that of a new measurement.
    ``measured`` is NaN where missing, and keeps hidden samples. ``rebuilt`` marks the samples that were
    missing or hidden. For a drift, ``floor`` is the storey.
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
    that have no sensor and each storey's drift.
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
    says in a sentence which was kept and why. ``steps`` says how the signals were prepared.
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

    @property
    def frequencies_hz(self) -> tuple[float, ...]:
        return tuple(mode.frequency_hz for mode in self.modes)
