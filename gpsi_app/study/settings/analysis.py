"""The study keys that say how to analyse."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...messages import worded
from .section import Section, Window

KernelName = Literal[
    "gwn",
    "se",
    "pe",
    "mmte",
    "oscillator",
    "driven",
    "coupled",
    "mmte+driven",
    "oscillator+driven",
    "shared+driven",
]

KERNEL_TITLES: dict[str, str] = {
    "gwn": "White noise (GWN)",
    "se": "Smooth error (SE)",
    "pe": "Periodic error (PE)",
    "mmte": "Ringing error (MMTE)",
    "oscillator": "Damped oscillators",
    "driven": "Input-driven error",
    "coupled": "Coupled sensors",
    "mmte+driven": "MMTE with input-driven error",
    "oscillator+driven": "Oscillators with input-driven error",
    "shared+driven": "Coupled sensors, steady variance",
}

MAX_ORDER = 12
Order = Annotated[int, Field(ge=1, le=MAX_ORDER)]


class Hide(Section):
    """Measured samples to treat as missing, rebuild and score. No ``sensors`` means all."""

    window: Window
    sensors: tuple[str, ...] | None = None


class Analysis(Section):
    """How the model is fitted, and what it predicts."""

    method: Literal["laplace", "tmcmc"] = "laplace"
    samples: int = Field(default=1000, ge=50, le=200_000)
    start: Literal["laplace", "prior"] = "laplace"
    kernel: Literal["auto"] | KernelName | Annotated[tuple[KernelName, ...], Field(min_length=1)] = "auto"
    order: Literal["auto"] | Order | Annotated[tuple[Order, ...], Field(min_length=1)] = "auto"
    rank_by: Literal["prediction", "evidence", "bic"] = "prediction"
    truncation: float = Field(default=0.001, ge=0, lt=1)
    train: Window | None = None
    predict: Window | None = None
    hide: tuple[Hide, ...] = ()
    parameter_uncertainty: bool = True
    initial_state: Literal["auto", "rest", "estimate"] = "auto"
    seed: int = Field(default=0, ge=0)

    @property
    def named_kernels(self) -> tuple[str, ...]:
        """The error models that the study asks for by name; none under "auto"."""
        if isinstance(self.kernel, str):
            return () if self.kernel == "auto" else (self.kernel,)
        return tuple(dict.fromkeys(self.kernel))

    @model_validator(mode="after")
    def _windows_apart(self) -> Self:
        train, predict = self.train, self.predict
        if train and predict and train[0] < predict[1] and predict[0] < train[1]:
            raise ValueError(
                worded(
                    "train and predict overlap; to rebuild a stretch inside train, hide it",
                    "the training and prediction windows overlap; to rebuild a stretch inside the "
                    "first, hide it",
                )
            )
        return self
