"""What is known of a structure's modes from its records alone."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Complexes, Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Spectra:
    """Lines at ``omega`` (k,) rad/s; the other arrays are (sensors, k), in SI units.

    ``forced`` is the sensors' lines less free vibration, with delays taken out, and ``noise`` the RMS size
    of what the modes leave unexplained.
    """

    omega: Floats
    input: Complexes
    forced: Complexes
    noise: Floats


@dataclass(frozen=True, eq=False)
class MeasuredModes:
    """Sensor s answers the input with Σ ``constants``[r, s] · pᵈ / (p² + 2ζω p + ω²) over the modes r, at
    p = iω, where d is how often it differentiates displacement.

    ``poles`` (m,) ascend. ``covariances`` (m, 2 + sensors, 2 + sensors) are of ln ω, ln ζ and the constants,
    at the typical amplitude of the test. The first two also move with amplitude: ``amplitude_moves``
    (m, 2, j) is the effect of j independent changes of it, of one SD each. Input noise or uneven damping may
    have scaled all of a mode's constants by the share in ``size_sds`` (m,). A sensor that is not ``heard``
    had too few samples, and its values mean nothing.

    ``delays`` are seconds behind the input, with their SDs and the probabilities that they are not zero.
    ``explained`` is the share of each sensor's power that a linear system accounts for. ``faint_poles`` are
    the other poles of that system, ``history`` those found at each order, and ``top`` the band's end in
    rad/s.

    With no measured input the modes are not ``scaled``: only the proportions of each one's constants mean
    anything, and delays are behind one of the sensors. ``tones`` are then the frequencies, in rad/s, of
    steady harmonics that were set aside.
    """

    poles: Complexes
    constants: Floats
    covariances: Floats
    amplitude_moves: Floats
    size_sds: Floats
    heard: Flags
    delays: Floats
    delay_sds: Floats
    delay_chances: Floats
    explained: Floats
    faint_poles: Complexes
    history: tuple[Complexes, ...]
    top: float
    converged: bool
    spectra: Spectra
    scaled: bool = True
    tones: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def omega(self) -> Floats:
        return np.abs(self.poles)

    @property
    def ratios(self) -> Floats:
        return -self.poles.real / self.omega

    @property
    def amplitude_sds(self) -> Floats:
        return np.linalg.norm(self.amplitude_moves, axis=2)

    @property
    def sds(self) -> Floats:
        """Of ln ω and ln ζ (m, 2), with their change with amplitude."""
        return np.hypot(np.sqrt(self.covariances[:, [0, 1], [0, 1]]), self.amplitude_sds)

    @property
    def constant_sds(self) -> Floats:
        return np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2)[:, 2:])

    @property
    def likely_delays(self) -> Floats:
        """The delays that were taken out of the constants: those more likely than not."""
        return np.where(self.delay_chances > 0.5, self.delays, 0.0)

    @classmethod
    def none(cls, sensors: int, top: float) -> "MeasuredModes":
        nothing, poles, lines = np.zeros(sensors), np.zeros(0, complex), np.zeros((sensors, 0), complex)
        return cls(
            poles, np.zeros((0, sensors)), np.zeros((0, 2 + sensors, 2 + sensors)), np.zeros((0, 2, 0)),
            np.zeros(0),
            np.zeros(sensors, bool), nothing, nothing + np.inf, nothing, nothing, poles, (), top, True,
            Spectra(np.zeros(0), lines, lines, lines.real),
        )  # fmt: skip

    def only(self, kept: Flags) -> "MeasuredModes":
        """The ``kept`` modes; the others join the faint poles."""
        return replace(
            self, poles=self.poles[kept], constants=self.constants[kept], covariances=self.covariances[kept],
            amplitude_moves=self.amplitude_moves[kept], size_sds=self.size_sds[kept],
            faint_poles=np.append(self.faint_poles, self.poles[~kept]),
        )  # fmt: skip

    def among(self, places: Indices, count: int) -> "MeasuredModes":
        """These modes, with their sensors at these ``places`` among so many."""

        def placed(values: np.ndarray, axis: int = 0, fill: float = 0.0) -> np.ndarray:
            wide = np.full((count, *np.moveaxis(values, axis, 0).shape[1:]), fill, values.dtype)
            wide[places] = np.moveaxis(values, axis, 0)
            return np.moveaxis(wide, 0, axis)

        rows = np.eye(2 + count)[np.r_[0, 1, 2 + places]]
        spectra, noise = self.spectra, placed(self.spectra.noise, fill=np.inf)
        return replace(
            self, constants=placed(self.constants, 1), covariances=rows.T @ self.covariances @ rows,
            heard=placed(self.heard), delays=placed(self.delays),
            delay_sds=placed(self.delay_sds, fill=np.inf),
            delay_chances=placed(self.delay_chances), explained=placed(self.explained),
            spectra=Spectra(spectra.omega, placed(spectra.input), placed(spectra.forced), noise),
        )  # fmt: skip
