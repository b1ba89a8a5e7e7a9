"""The study: everything needed to run one analysis."""

from typing import Self

from pydantic import Field, model_validator

from .analysis import Analysis
from .channels import ChannelSource, Input, Preparation, Sensor
from .model import Form, Model
from .section import Section

MAX_SENSORS = 200


class Study(Section):
    """One test, one model and how to analyse them.

    ``variants`` are rival models ranked against ``model``. ``new_input`` is another input record, of
    the same kind as ``input``, whose response is predicted from the fit.
    """

    name: str = "Study"
    input: Input
    sensors: tuple[Sensor, ...] = Field(min_length=1, max_length=MAX_SENSORS)
    preparation: Preparation = Preparation()
    model: Model
    variants: tuple[Model, ...] = ()
    analysis: Analysis = Analysis()
    new_input: ChannelSource | None = None

    @property
    def named_models(self) -> dict[str, Model]:
        """The model and then its variants. A name that is taken gets a number, so that each has its own."""
        named: dict[str, Model] = {}
        for model in (self.model, *self.variants):
            name, number = model.name, 1
            while name in named:
                name = f"{model.name} {(number := number + 1)}"
            named[name] = model
        return named

    def forms(self, model: Model) -> tuple[Form, ...]:
        """The forms to fit. A study that says anything of the storeys' springs, or names an error model,
        means a shear frame; and one storey is the same in either form.
        """
        if model.form != "auto":
            return (model.form,)
        springs = {one.name for one in model.parameters() if one.role == "storey"}
        settled = model.fixes_a_storey or springs & set(model.priors) or model.damping.kind == "dashpots"
        return (
            ("shear",)
            if settled or self.analysis.named_kernels or model.storeys == 1
            else ("shear", "flexible")
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [sensor.name for sensor in self.sensors]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two sensors are named {name!r}; give each its own name")
        for hide in self.analysis.hide:
            for name in hide.sensors or ():
                if name not in names:
                    raise ValueError(f"analysis.hide names {name!r}, but the sensors are {', '.join(names)}")
        if (self.input.kind == "force") != (self.input.floor is not None):
            raise ValueError('input.floor goes with kind = "force": give both or neither')
        places = [(f"sensor {sensor.name!r}", sensor.floor) for sensor in self.sensors]
        for model in (self.model, *self.variants):
            for what, floor in (*places, ("the force", self.input.floor or 0)):
                if floor > model.storeys:
                    raise ValueError(f"{what} is on floor {floor}, but the model has {model.storeys} masses")
        return self
