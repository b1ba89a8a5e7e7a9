"""A linear system as poles and residues."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats, Indices

# How often each quantity is differentiated from displacement.
DERIVATIVES = {"drift": 0, "displacement": 0, "velocity": 1, "acceleration": 2}


@dataclass(frozen=True, eq=False)
class ModalForm:
    """A linear system as y = Re(``residues`` @ q) + ``direct`` · u, where q' = ``poles`` · q + u.

    ``poles`` (r,) has one of each conjugate pair in order of frequency, then any real ones.
    ``residues`` is (outputs, r) and ``direct`` (outputs,).
    """

    poles: Complexes
    residues: Complexes
    direct: Floats

    def with_poles(self, poles: Complexes, derivatives: Indices) -> "ModalForm":
        """The same mode shapes and participation on other poles; ``derivatives`` is the `Layout`'s."""
        stretch = np.divide(self.poles.imag, poles.imag, out=np.ones(len(poles)), where=poles.imag != 0)
        return ModalForm(poles, self.residues * (poles / self.poles) ** derivatives * stretch, self.direct)

    def transfer(self, omega: Floats) -> Complexes:
        """The transfer function (len(omega), outputs) at frequencies in rad/s."""
        s = 1j * omega[:, None]
        pairs = (1 / (s - self.poles)) @ self.residues.T + (
            1 / (s - self.poles.conj())
        ) @ self.residues.conj().T
        return 0.5 * pairs + self.direct
