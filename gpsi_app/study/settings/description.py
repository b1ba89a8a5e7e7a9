"""The study: everything needed to run one analysis."""

from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from ...messages import worded
from .analysis import Analysis, Hide
from .channels import ChannelSource, Input, Preparation, Sensor, channels_of
from .model import Form, Model
from .report import Report
from .section import Section, Window
from .study_errors import first_cause

MAX_SENSORS = 200
MAX_TOGETHER = 50


class FurtherTest(Section):
    """Another test of the same structure. Its samples are chosen as an `Analysis` chooses them."""

    name: str = "Further test"
    input: Input | None = None
    sensors: tuple[Sensor, ...] = Field(min_length=1, max_length=MAX_SENSORS)
    preparation: Preparation = Preparation()
    train: Window | None = None
    predict: Window | None = None
    hide: tuple[Hide, ...] = ()

    @classmethod
    def of(cls, study: "Study") -> "FurtherTest":
        keys = {key: getattr(study, key) for key in ("name", "input", "sensors", "preparation")}
        return cls(
            **keys, train=study.analysis.train, predict=study.analysis.predict, hide=study.analysis.hide
        )


class Study(Section):
    """One test, one model and how to analyse them.

    ``variants`` are rival models ranked against ``model``. ``new_input`` is another input record, of
    the same kind as ``input``, whose response is predicted from the fit. With no ``input`` the shaking was
    not measured. The tests in ``together`` are fitted to the same model; `load_study` reads those given as
    the name of a study file. ``report`` only says how the result is presented.
    """

    name: str = "Study"
    input: Input | None = None
    sensors: tuple[Sensor, ...] = Field(min_length=1, max_length=MAX_SENSORS)
    preparation: Preparation = Preparation()
    model: Model
    variants: tuple[Model, ...] = ()
    analysis: Analysis = Analysis()
    new_input: ChannelSource | None = None
    together: tuple[FurtherTest | str, ...] = Field(default=(), max_length=MAX_TOGETHER)
    report: Report = Report()

    def deciding_keys(self) -> dict[str, Any]:
        """The keys that decide the result, as JSON values. One is stale only if these have changed."""
        return self.model_dump(mode="json", exclude={"report"})

    @property
    def channels(self) -> tuple[Input | Sensor, ...]:
        """Of this study's own test."""
        return channels_of(self.input, self.sensors)

    @property
    def forecast(self) -> Window | None:
        """The prediction window, if there is an input to forecast from."""
        return self.analysis.predict if self.input else None

    @property
    def further(self) -> tuple[FurtherTest, ...]:
        return tuple(one for one in self.together if isinstance(one, FurtherTest))

    @property
    def sources(self) -> tuple[ChannelSource, ...]:
        """Every channel that the study reads."""
        others = (channel for one in self.further for channel in channels_of(one.input, one.sensors))
        return (*self.channels, *others, *([self.new_input] if self.new_input else []))

    def of_further(self, test: FurtherTest) -> "Study":
        """That test as a study of its own, with this one's model."""
        analysis = Analysis(train=test.train, predict=test.predict, hide=test.hide)
        keys = {key: getattr(test, key) for key in ("name", "input", "sensors", "preparation")}
        return Study(**keys, model=self.model, variants=self.variants, analysis=analysis)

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

    def _means_springs(self, model: Model) -> bool:
        """A study that says anything of the storeys' springs, or names an error model, means a linear shear
        frame wherever it leaves the choice open.
        """
        springs = {one.name for one in model.parameters() if one.role == "storey"}
        settled = model.fixes_a_storey or springs & set(model.priors) or model.damping.kind == "dashpots"
        return bool(settled or self.analysis.named_kernels)

    def forms(self, model: Model) -> tuple[Form, ...]:
        """The forms to fit. One storey is the same in either."""
        if model.form != "auto":
            return (model.form,)
        return ("shear",) if self._means_springs(model) or model.storeys == 1 else ("shear", "flexible")

    def yielding(self, model: Model) -> tuple[int, ...] | None:
        """The storeys that yield, or None if the records are to tell. Naming a law asks for that too."""
        if model.yielding != "auto":
            return tuple(sorted(set(model.yielding)))
        return () if not self.input or (self._means_springs(model) and model.law == "auto") else None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [sensor.name for sensor in self.sensors]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two sensors are named {name!r}; give each its own name")
        for hide in self.analysis.hide:
            for name in hide.sensors or ():
                if name not in names:
                    raise ValueError(
                        worded("analysis.hide", "a hidden stretch")
                        + f" names {name!r}, but the sensors are {', '.join(names)}"
                    )
        if self.input and (self.input.kind == "force") != (self.input.floor is not None):
            raise ValueError('input.floor goes with kind = "force": give both or neither')
        places = [(f"sensor {sensor.name!r}", sensor.floor) for sensor in self.sensors]
        for model in (self.model, *self.variants):
            for what, floor in (*places, ("the force", (self.input and self.input.floor) or 0)):
                if floor > model.storeys:
                    raise ValueError(f"{what} is on floor {floor}, but the model has {model.storeys} masses")
        for test in self.further:
            try:
                self.of_further(test)
            except ValidationError as error:
                raise ValueError(
                    worded("together, in", "in") + f" {test.name!r}: " + first_cause(error)
                ) from None
        return self
