"""What is believed of a structure before the test: which parameters are unknown, and the error budget."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices
from ...structure.interface import Role, Structure
from ..priors import Prior, lognormal

STIFFNESS: tuple[Role, ...] = ("storey", "columns")
DAMPING: tuple[Role, ...] = ("ratio", "damping")


@dataclass(frozen=True, eq=False)
class Budget:
    """One SD of each cause of error, as a share: every mass, every joint about the shared value, and the
    gains (1 + sensors,) of the input and then the sensors. ``misfit`` is that of the mode shapes, or None to
    leave it to the evidence.
    """

    masses: float
    joints: float
    gains: Floats
    misfit: float | None


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """``structure`` holds the fixed values, and guesses at the others; of its stiffnesses, only the
    proportions mean anything unless ``guessed``. ``unknown`` gives the user's prior, or None, by name.
    """

    structure: Structure
    unknown: dict[str, Prior | None]
    budget: Budget
    guessed: bool

    def places(self, *roles: Role) -> Indices:
        """Where the unknown parameters of these roles stand among the structure's."""
        parameters = self.structure.parameters
        return np.array(
            [i for i, one in enumerate(parameters) if one.role in roles and one.name in self.unknown], int
        )

    def prior(self, place: int, median: float | None = None) -> Prior:
        """The user's prior, or else the default about ``median`` or the structure's own value."""
        parameter, median = self.structure.parameters[place], median or float(self.structure.values[place])
        if (given := self.unknown.get(parameter.name)) is not None:
            return given
        if parameter.role == "joint":
            return lognormal(1.0, math.log1p(self.budget.joints))
        return lognormal(median, parameter.log_sd, high=parameter.largest)
