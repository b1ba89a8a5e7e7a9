"""What every table of a study file has in common."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from ...messages import worded


class Section(BaseModel):
    """An immutable table of a study file that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _ordered(window: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= window[0] < window[1]:
        raise ValueError(
            worded(
                "a window is [from, to] in seconds, with 0 <= from < to",
                "a window must start at 0 s or later, and end after it starts",
            )
        )
    return window


Window = Annotated[tuple[float, float], AfterValidator(_ordered)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Ordinal = Annotated[int, Field(ge=1)]
Share = Annotated[float, Field(ge=0, lt=1)]
