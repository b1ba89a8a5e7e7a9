"""The modes that a test shows with no masses and no model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...inference.runtime import single_threaded
from ...modes.survey.shapes import floor_sway
from ...modes.torsion import twists
from ...progress import SILENT, Monitor
from ...records.record import Record
from ...study.checks.data_check import floor_groups
from ...study.checks.examined import examine
from ...study.settings.channels import Input, Preparation, Sensor, channels_of
from ...study.settings.description import Study
from ...study.settings.model import Model
from ..document import Table
from ..phrases.numbers import number, with_sd


@dataclass(frozen=True)
class ModeList:
    """A row of the ``table`` for each mode, and its ``sways``: one value a floor, and at most 1."""

    table: Table
    sways: tuple[tuple[float, ...], ...]
    storeys: int


def measured_modes(
    input: Input | None,
    sensors: Sequence[Sensor],
    preparation: Preparation,
    records: Mapping[str, Record],
    monitor: Monitor = SILENT,
) -> ModeList:
    """Just as an analysis of the whole record measures them, but with no fault repaired."""
    storeys = max(channel.floor or 1 for channel in channels_of(input, sensors))
    study = Study(
        input=input,
        sensors=tuple(sensors),
        preparation=preparation.model_copy(update={"repair": False}),
        # A study must have masses, but the modes do not depend on them.
        model=Model(masses=(1.0,) * storeys),
    )
    with single_threaded(), np.errstate(all="ignore"):
        modes = examine(study, records, monitor).modes
    torsional = twists(modes, floor_groups(sensors))[1].tolist()
    floors, drifts = [each.floor for each in sensors], [each.quantity == "drift" for each in sensors]
    rows, sways = [], []
    for i, (omega, ratio) in enumerate(zip(modes.omega.tolist(), modes.ratios.tolist(), strict=True)):
        hertz, values = omega / (2 * np.pi), np.where(modes.heard, modes.constants[i], np.nan)
        sway = floor_sway(values, floors, drifts, storeys)
        largest = sway[np.abs(sway).argmax()]
        # A mode that mostly twists must not have the little that it sways blown up.
        size = np.copysign(max(abs(largest), np.nanmax(np.abs(values)) * torsional[i], 1e-300), largest)
        sways.append(tuple((sway / size).tolist()))
        rows.append(
            (
                f"{i + 1}" + ", torsion" * torsional[i],
                with_sd(hertz, hertz * modes.sds[i, 0]),
                number(1 / hertz, 3),
                with_sd(100 * ratio, 100 * ratio * modes.sds[i, 1]),
            )
        )
    caption = "Found in the whole record with no masses and no model, ± one SD."
    if len(set(floors)) < storeys:
        caption += " Floors with no sensor are drawn on a straight line between the others."
    if any(torsional):
        caption += " The drawing shows only the sway of a torsional mode."
    if not rows:
        caption = "No mode could be measured. See the data check, and whether the spectra show any peak."
    header = ("Mode", "Frequency (Hz)", "Period (s)", "Damping (%)")
    return ModeList(Table("Measured modes", header, tuple(rows), "lrrr", caption), tuple(sways), storeys)
