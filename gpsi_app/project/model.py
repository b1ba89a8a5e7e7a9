"""A project: tests, models and analyses. Every value is immutable, and an edit returns a new project."""

import re
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self, TypeVar

from ..errors import InputError
from ..records.record import Record
from ..study.result import Result
from ..study.settings.analysis import Analysis
from ..study.settings.channels import ChannelSource, Input, Preparation, Sensor
from ..study.settings.description import Study
from ..study.settings.model import Model


def new_id() -> str:
    return uuid.uuid4().hex


@dataclass(frozen=True)
class Item:
    """Anything in the project tree. ``id`` outlives renames; ``kind`` names the class in the file.

    A new kind of item is a subclass listed in `ITEM_KINDS`: its fields are stored from their type hints.
    """

    kind: ClassVar[str]

    name: str
    id: str = field(default_factory=new_id, kw_only=True)

    def renamed(self, name: str) -> Self:
        return replace(self, name=name)

    def references(self) -> Mapping[str, type["Item"]]:
        """The ids of the items that this one uses, each with the class it must have."""
        return {}

    def without(self, ids: set[str]) -> Self | None:
        """What is left of this item once those are deleted: None if it cannot do without them."""
        return None if ids & self.references().keys() else self


@dataclass(frozen=True)
class Test(Item):
    """One run on the table: its raw ``records``, keyed by the channels' ``file``, and what they mean."""

    kind = "test"
    __test__ = False  # not one of pytest's

    records: Mapping[str, Record]
    input: Input
    sensors: tuple[Sensor, ...]
    preparation: Preparation = field(default_factory=Preparation)


@dataclass(frozen=True)
class ModelItem(Item):
    """A frame, which any number of analyses may use. While ``masses_assumed``, it awaits its masses."""

    kind = "model"

    model: Model
    masses_assumed: bool = False

    def renamed(self, name: str) -> Self:
        return replace(self, name=name, model=self.model.model_copy(update={"name": name}))

    @property
    def named_model(self) -> Model:
        return self.model.model_copy(update={"name": self.name})


@dataclass(frozen=True)
class AnalysisItem(Item):
    """A test, a model, its rivals and the settings, with the last result.

    ``new_records`` holds the file of ``new_input``. ``result_checksums`` are those of the records that
    ``result`` was computed from, by file.
    """

    kind = "analysis"

    test_id: str
    model_id: str
    settings: Analysis = field(default_factory=Analysis)
    variant_ids: tuple[str, ...] = ()
    new_input: ChannelSource | None = None
    new_records: Mapping[str, Record] = field(default_factory=dict)
    result: Result | None = None
    result_checksums: Mapping[str, str] = field(default_factory=dict)

    def references(self) -> Mapping[str, type[Item]]:
        return dict.fromkeys((self.model_id, *self.variant_ids), ModelItem) | {self.test_id: Test}

    def without(self, ids: set[str]) -> Self | None:
        if ids & {self.test_id, self.model_id}:
            return None
        rivals = tuple(id_ for id_ in self.variant_ids if id_ not in ids)
        return self if rivals == self.variant_ids else replace(self, variant_ids=rivals)

    def with_result(self, result: Result, records: Mapping[str, Record]) -> Self:
        return replace(self, result=result, result_checksums=checksums(result.study, records))


@dataclass(frozen=True)
class CampaignItem(Item):
    """Analyses of several tests, in order, run as ``template_id`` is and compared with ``reference_id``.

    Both are among ``analysis_ids``. ``threshold`` is the share of stiffness whose loss is looked for. With
    ``own_windows``, each analysis keeps its own time windows.
    """

    kind = "campaign"

    analysis_ids: tuple[str, ...]
    template_id: str
    reference_id: str
    threshold: float = 0.05
    own_windows: bool = False

    def __post_init__(self) -> None:
        if not {self.template_id, self.reference_id} <= set(self.analysis_ids) or not 0 <= self.threshold < 1:
            raise ValueError("a campaign's template, reference or threshold is out of range")

    def references(self) -> Mapping[str, type[Item]]:
        return dict.fromkeys(self.analysis_ids, AnalysisItem)

    def without(self, ids: set[str]) -> Self | None:
        left = tuple(id_ for id_ in self.analysis_ids if id_ not in ids)
        if left in ((), self.analysis_ids):
            return self if left else None
        template, reference = (
            id_ if id_ in left else left[0] for id_ in (self.template_id, self.reference_id)
        )
        return replace(self, analysis_ids=left, template_id=template, reference_id=reference)


ITEM_KINDS: dict[str, type[Item]] = {cls.kind: cls for cls in (Test, ModelItem, AnalysisItem, CampaignItem)}

ItemT = TypeVar("ItemT", bound=Item)


@dataclass(frozen=True)
class Project:
    """The items, in the order the tree shows each kind."""

    items: tuple[Item, ...] = ()

    def all(self, cls: type[ItemT]) -> tuple[ItemT, ...]:
        return tuple(item for item in self.items if isinstance(item, cls))

    @property
    def tests(self) -> tuple[Test, ...]:
        return self.all(Test)

    @property
    def models(self) -> tuple[ModelItem, ...]:
        return self.all(ModelItem)

    @property
    def analyses(self) -> tuple[AnalysisItem, ...]:
        return self.all(AnalysisItem)

    def find(self, id_: str | None) -> Item | None:
        return next((item for item in self.items if item.id == id_), None)

    def get(self, id_: str, cls: type[ItemT]) -> ItemT:
        item = self.find(id_)
        if not isinstance(item, cls):
            raise KeyError(f"the project has no {cls.kind} with the id {id_}")
        return item

    def put(self, *items: Item) -> "Project":
        """Add the items; one whose id is already here replaces its namesake in place."""
        return Project(tuple({item.id: item for item in (*self.items, *items)}.values()))

    def put_test(self, test: Test) -> "Project":
        """`put`, with the analyses' hidden windows following sensors that were renamed or dropped."""
        old = self.find(test.id)
        if not isinstance(old, Test):
            return self.put(test)
        return self.put(
            test,
            *(retarget(analysis, old, test) for analysis in self.analyses if analysis.test_id == test.id),
        )

    def remove(self, id_: str) -> "Project":
        """Delete an item, and whatever cannot do without it."""
        items, gone = self.items, {id_}
        while gone:
            left = {item.id: item.without(gone) for item in items if item.id not in gone}
            gone = {key for key, item in left.items() if item is None}
            items = tuple(item for item in left.values() if item is not None)
        return Project(items)

    def free_name(self, name: str, cls: type[Item]) -> str:
        """``name``, numbered if an item of that class already has it."""
        return _free_name(name, (item.name for item in self.all(cls)))

    def copy_of(self, id_: str) -> Item:
        """A duplicate with an id and a name of its own, not yet in the project."""
        item = self.get(id_, Item)
        return replace(item, id=new_id()).renamed(self.free_name(item.name, type(item)))

    def merged(self, other: "Project") -> "Project":
        """This project with another's items added, renamed where their names are taken."""
        project = self
        for item in other.items:
            project = project.put(item.renamed(project.free_name(item.name, type(item))))
        return project

    def study(self, analysis: AnalysisItem) -> Study:
        """The study that the analysis stands for. Raises `InputError` if its parts do not fit together."""
        test = self.get(analysis.test_id, Test)
        for item in (self.get(id_, ModelItem) for id_ in (analysis.model_id, *analysis.variant_ids)):
            if item.masses_assumed:
                raise InputError(f"the floor masses of “{item.name}” have not been entered yet")
        try:
            return Study(
                name=analysis.name,
                input=test.input,
                sensors=test.sensors,
                preparation=test.preparation,
                model=self.get(analysis.model_id, ModelItem).named_model,
                variants=tuple(self.get(id_, ModelItem).named_model for id_ in analysis.variant_ids),
                analysis=analysis.settings,
                new_input=analysis.new_input,
            )
        except ValueError as error:
            raise InputError(plain_cause(error)) from None

    def records(self, analysis: AnalysisItem) -> dict[str, Record]:
        """The records that `study` names."""
        return {**analysis.new_records, **self.get(analysis.test_id, Test).records}

    def is_stale(self, analysis: AnalysisItem) -> bool:
        """Whether settings or data have changed since the result was computed. Names do not count."""
        if analysis.result is None:
            return False
        try:
            study = self.study(analysis)
        except InputError:
            return True
        same_data = checksums(study, self.records(analysis)) == dict(analysis.result_checksums)
        return not same_data or _nameless(study) != _nameless(analysis.result.study)


def project_from_study(study: Study, records: Mapping[str, Record], result: Result | None = None) -> Project:
    """A project of one test, the study's models, and one analysis."""
    files = [source.file for source in (study.input, *study.sensors)]
    test = Test(
        study.name, {file: records[file] for file in files}, study.input, study.sensors, study.preparation
    )
    models: list[ModelItem] = []
    for model in (study.model, *study.variants):
        name = _free_name(model.name, (item.name for item in models))
        models.append(ModelItem(name, model).renamed(name))
    analysis = AnalysisItem(
        study.name,
        test.id,
        models[0].id,
        study.analysis,
        variant_ids=tuple(item.id for item in models[1:]),
        new_input=study.new_input,
        new_records={study.new_input.file: records[study.new_input.file]} if study.new_input else {},
    )
    return Project((test, *models, analysis if result is None else analysis.with_result(result, records)))


def retarget(analysis: AnalysisItem, old: Test, new: Test) -> AnalysisItem:
    """The analysis on the test ``new``, its hidden windows kept for the sensors that are still there."""
    by_source = {(sensor.file, sensor.channel): sensor.name for sensor in new.sensors}
    names = {sensor.name: sensor.name for sensor in new.sensors}
    for sensor in old.sensors:
        names[sensor.name] = by_source.get((sensor.file, sensor.channel), names.get(sensor.name, ""))
    hidden = []
    for hide in analysis.settings.hide:
        kept = hide.sensors and tuple(names[name] for name in hide.sensors if names.get(name))
        if hide.sensors is None or kept:
            hidden.append(hide.model_copy(update={"sensors": kept}))
    settings = analysis.settings.model_copy(update={"hide": tuple(hidden)})
    return replace(analysis, test_id=new.id, settings=settings)


def checksums(study: Study, records: Mapping[str, Record]) -> dict[str, str]:
    """The checksum of each file that the study names."""
    sources = (study.input, *study.sensors, study.new_input)
    return {each.file: records[each.file].sha256 for each in sources if each and each.file in records}


def plain_cause(error: ValueError) -> str:
    """The first cause of a failed validation, without pydantic's framing."""
    if not hasattr(error, "errors"):
        return str(error)
    first = error.errors()[0]
    place, cause = ".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")
    return f"{place}: {cause}" if place else cause


def _free_name(name: str, names: Iterable[str]) -> str:
    taken = set(names)
    stem, number = re.sub(r" \(\d+\)$", "", name), 1
    while name in taken:
        number += 1
        name = f"{stem} ({number})"
    return name


def _nameless(study: Study) -> dict[str, Any]:
    values = study.model_dump()
    names = [sensor.name for sensor in study.sensors]
    for named in (values, values["model"], *values["variants"], *values["sensors"]):
        del named["name"]
    for hide in values["analysis"]["hide"]:
        hide["sensors"] = sorted(names.index(name) for name in hide["sensors"] or names)
    return values
