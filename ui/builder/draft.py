"""A model while it is being typed: it may have empty cells, which a `Model` may not."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from gpsi_app.errors import InputError
from gpsi_app.structure.interface import Parameter
from gpsi_app.study.settings.model import DAMPING_KEYS, MAX_STOREYS, Model, Prior
from gpsi_app.study.settings.study_file import validate


@dataclass(frozen=True)
class Entry:
    """One parameter: its value in SI, if given, whether it is to be identified, and its prior."""

    value: float | None = None
    unknown: bool = True
    prior: Prior | None = None


Entries = tuple[Entry, ...]
# The groups of parameters, each with the roles that it holds.
GROUPS = {
    "stiffness": ("storey", "columns"),
    "joints": ("joints",),
    "damping": ("ratio", "damping"),
    "masses": ("mass",),
}
FILLED_GROUPS = ("stiffness", "damping", "joints")


@lru_cache(maxsize=16)
def _parameters(storeys: int, form: str, damping_kind: str) -> dict[str, tuple[Parameter, ...]]:
    """By group. A frame that is not known to be flexible has none for its joints."""
    keys = {"masses": [1.0] * storeys, "form": form, "damping": {"kind": damping_kind}}
    every = Model.model_validate(keys).parameters()
    return {group: tuple(one for one in every if one.role in roles) for group, roles in GROUPS.items()}


def _positions(entries: Entries) -> tuple[int, ...]:
    return tuple(i + 1 for i, entry in enumerate(entries) if entry.unknown)


@dataclass(frozen=True)
class Draft:
    """``masses``, ``stiffness`` and ``heights`` have an entry a storey, lowest first; ``damping`` one a
    parameter; ``joints`` one, the joint ratio. A ``misfit`` of None is left to the data, as is a
    ``yielding`` of None.
    """

    name: str = "Model"
    masses: Entries = (Entry(unknown=False),)
    stiffness: Entries = (Entry(),)
    damping: Entries = (Entry(),)
    damping_kind: str = "modal"
    form: str = "auto"
    heights: Entries = (Entry(),)
    joints: Entries = (Entry(),)
    mass_tolerance: float = Model.model_fields["mass_tolerance"].default
    joint_tolerance: float = Model.model_fields["joint_tolerance"].default
    misfit: float | None = None
    yielding: tuple[int, ...] | None = None
    law: str = "auto"
    # Those that a study file gave to parameters with no cell here, such as one floor's joints.
    other_priors: dict[str, Prior] = field(default_factory=dict)
    # What was typed for the other kinds of damping, so that looking at one loses nothing.
    other_damping: dict[str, Entries] = field(default_factory=dict, compare=False)

    @classmethod
    def from_model(cls, model: Model) -> "Draft":
        unknown, groups = model.unknown_names(), _parameters(model.storeys, model.form, model.damping.kind)
        shown = {one.name for group in groups.values() for one in group}

        def entries(group: str, values: tuple[float, ...] | None) -> Entries:
            return tuple(
                Entry(values[i] if values else None, one.name in unknown, model.priors.get(one.name))
                for i, one in enumerate(groups[group])
            )

        return cls(
            model.name,
            entries("masses", model.masses),
            entries("stiffness", model.stiffness),
            entries("damping", model.damping.values),
            model.damping.kind,
            model.form,
            tuple(Entry(height) for height in model.heights or (None,) * model.storeys),
            (replace((entries("joints", None) or cls.joints)[0], value=model.joint_ratio),),
            model.mass_tolerance,
            model.joint_tolerance,
            None if model.misfit == "auto" else model.misfit,
            None if model.yielding == "auto" else model.yielding,
            model.law,
            {name: prior for name, prior in model.priors.items() if name not in shown},
        )

    @property
    def storeys(self) -> int:
        return len(self.masses)

    def entries(self, group: str) -> Entries:
        return getattr(self, group)

    def parameters(self, group: str) -> tuple[Parameter, ...]:
        """One for each entry of the group, if the frame has such parameters."""
        return _parameters(self.storeys, self.form, self.damping_kind).get(group, ())

    def is_ratio(self, group: str) -> bool:
        """Whether the group holds damping ratios."""
        return any(one.role == "ratio" for one in self.parameters(group))

    def title(self, group: str, row: int) -> str:
        """The parameter's name in words."""
        if group == "masses":
            return f"mass of floor {row + 1}"
        if group == "stiffness":
            return f"{'column ' * (self.form == 'flexible')}stiffness of storey {row + 1}"
        if group == "heights":
            return f"height of storey {row + 1}"
        if group == "joints":
            return "joint stiffness ratio"
        if self.damping_kind == "rayleigh":
            return ("stiffness coefficient", "mass coefficient")[row]
        return f"{'dashpot of storey' if self.damping_kind == 'dashpots' else 'damping of mode'} {row + 1}"

    def changed(self, group: str, row: int, **changes: Any) -> "Draft":
        """With one entry changed. Raises `InputError` for a value that no frame can have."""
        value, title = changes.get("value"), self.title(group, row)
        if value is not None and (value < 0 or (value == 0 and group != "damping")):
            raise InputError(f"The {title} must be {'zero or more' if group == 'damping' else 'above zero'}.")
        if value is not None and self.is_ratio(group) and value >= 1:
            raise InputError(f"The {title} must be below 100 % of critical.")
        entries = list(self.entries(group))
        entries[row] = replace(entries[row], **changes)
        return self._with(**{group: tuple(entries)})

    def resized(self, storeys: int) -> "Draft":
        """With storeys taken off the top, or copies of the top one added."""
        if not 1 <= storeys <= MAX_STOREYS:
            raise InputError(f"A frame has from 1 to {MAX_STOREYS} storeys, not {storeys}.")
        return self.rearranged([min(row, self.storeys - 1) for row in range(storeys)])

    def rearranged(self, rows: list[int]) -> "Draft":
        """A frame made of these rows of this one. Dashpots and yielding move with their storeys; modes stay
        in order. If every storey that was chosen to yield is gone, the record decides again.
        """
        moved: dict[str, Any] = {
            group: tuple(self.entries(group)[row] for row in rows)
            for group in ("masses", "stiffness", "heights")
        }
        if self.damping_kind == "dashpots":
            moved["damping"] = tuple(self.damping[row] for row in rows)
        elif self.damping_kind != "rayleigh":
            moved["damping"] = tuple(self.damping[min(mode, self.storeys - 1)] for mode in range(len(rows)))
        if self.yielding:
            places = sorted(rows.index(storey - 1) + 1 for storey in self.yielding if storey - 1 in rows)
            moved["yielding"] = tuple(places) or None
        return self._with(**moved)

    def with_damping(self, kind: str) -> "Draft":
        kept = self.other_damping | {DAMPING_KEYS[self.damping_kind][0]: self.damping}
        count = 2 if kind == "rayleigh" else self.storeys
        damping = kept.get(DAMPING_KEYS[kind][0], ())
        if len(damping) != count:
            damping = (Entry(),) * count
        return replace(self, damping_kind=kind, damping=damping, other_damping=kept)

    def filled_from(self, model: Model) -> "Draft":
        """With the values of ``model`` in the unknown and empty cells. Fixed values stay as typed."""
        found = Draft.from_model(model)
        return self._with(
            **{
                group: tuple(
                    replace(mine, value=float(f"{theirs.value:.4g}"))
                    if theirs.value is not None and (mine.unknown or mine.value is None)
                    else mine
                    for mine, theirs in zip(self.entries(group), found.entries(group), strict=True)
                )
                for group in FILLED_GROUPS
            }
        )

    def without_unknown_values(self) -> "Draft":
        """With stiffness and damping left to the data wherever they are only partly given."""
        return self._with(
            **{
                group: (Entry(),) * len(self.entries(group))
                for group in ("stiffness", "damping")
                if any(entry.value is None for entry in self.entries(group))
            }
        )

    def to_model(self) -> Model:
        """The finished model. Raises `InputError` saying what is still missing."""
        masses, stiffness, values = (self._values(group) for group in ("masses", "stiffness", "damping"))
        unknown = _positions(self.damping)
        damping: dict[str, Any] = {
            "kind": self.damping_kind,
            "unknown": bool(unknown) if len(unknown) in (0, len(self.damping)) else unknown,
        }
        if values is not None:
            keys = DAMPING_KEYS[self.damping_kind]
            damping |= dict(zip(keys, values if self.damping_kind == "rayleigh" else [values], strict=True))
        storeys = _positions(self.stiffness)
        model = validate(
            Model,
            {
                "name": self.name,
                "masses": masses,
                "stiffness": stiffness,
                "unknown_stiffness": None if len(storeys) == self.storeys else storeys,
                "unknown_masses": _positions(self.masses),
                "damping": damping,
                "form": self.form,
                "heights": self._values("heights"),
                "joint_ratio": self.joints[0].value,
                "mass_tolerance": self.mass_tolerance,
                "joint_tolerance": self.joint_tolerance,
                "misfit": self.misfit or "auto",
                "yielding": "auto" if self.yielding is None else self.yielding,
                "law": self.law,
                "priors": {
                    self.parameters(group)[row].name: entry.prior.model_dump(exclude_none=True)
                    for group, row, entry in self.unknowns()
                    if entry.prior is not None
                },
            },
        )
        kept = {name: prior for name, prior in self.other_priors.items() if name in model.unknown_names()}
        return model.model_copy(update={"priors": model.priors | kept})

    def unknowns(self) -> list[tuple[str, int, Entry]]:
        """The group, row and entry of each parameter that is to be identified."""
        return [
            (group, row, entry)
            for group in GROUPS
            for row, entry in enumerate(self.entries(group))
            if entry.unknown and self.parameters(group)
        ]

    def _values(self, group: str) -> tuple[float, ...] | None:
        entries = self.entries(group)
        values = tuple(entry.value for entry in entries if entry.value is not None)
        empty = [row for row, entry in enumerate(entries) if entry.value is None]
        if not empty:
            return values
        wanted = f"Enter the {self.title(group, empty[0])}"
        if group == "masses":
            raise InputError(f"{wanted}.")
        if values:
            raise InputError(
                f"{wanted} too (right-click a value to use it in every row), or clear the column."
            )
        if fixed := [row for row in empty if not entries[row].unknown]:
            raise InputError(f"The {self.title(group, fixed[0])} is fixed, so its column needs values.")
        return None

    def _with(self, **groups: Any) -> "Draft":
        return replace(self, **groups)
