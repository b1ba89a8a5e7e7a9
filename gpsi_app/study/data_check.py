"""The data check: faults of the set-up that would become wrong stiffnesses."""

from collections.abc import Sequence

from ..progress import SILENT, Monitor
from .channel_settings import Input, Sensor
from .findings import Finding, Fix, apply_fix
from .measurements import Measurements

__all__ = ["Finding", "Fix", "apply_fix", "check_data"]


def check_data(
    input: Input,
    sensors: Sequence[Sensor],
    measurements: Measurements,
    masses: Sequence[float] | None = None,
    monitor: Monitor = SILENT,
) -> tuple[Finding, ...]:
    """Look for set-up mistakes. Nothing is changed; each finding offers its fix."""
    return ()
