"""What a project holds: tests, models, analyses and campaigns, and how one follows a change in another."""

import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from ..records.record import Record
from ..study.result import Result
from ..study.settings.analysis import Analysis, Hide
from ..study.settings.channels import ChannelSource, Input, Preparation, Sensor, channels_of
from ..study.settings.description import FurtherTest, Study
from ..study.settings.model import Model
from ..study.settings.section import Window
from .fixes import AppliedFix
from .history import KeptResult, bounded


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
    """One run: its raw ``records``, keyed by the channels' ``file``, and what they mean.

    ``input`` is None if the shaking was not measured. ``fixes`` are those of the data check that its channels
    have been given, oldest first.
    """

    kind = "test"
    __test__ = False  # not one of pytest's

    records: Mapping[str, Record]
    input: Input | None
    sensors: tuple[Sensor, ...]
    preparation: Preparation = field(default_factory=Preparation)
    fixes: tuple[AppliedFix, ...] = ()

    @property
    def channels(self) -> tuple[Input | Sensor, ...]:
        return channels_of(self.input, self.sensors)

    @property
    def contents(self) -> frozenset[str]:
        """Its files' checksums, whatever the files are called."""
        return frozenset(record.sha256 for record in self.records.values())

    @property
    def fix_labels(self) -> tuple[str, ...]:
        """Of the fixes that have not been taken back by hand."""
        return tuple(fix.label for fix in self.fixes if fix.stands(self.input, self.sensors))

    def unfixed(self) -> Self:
        """As it was set up, for another test to follow: that one may have been wired rightly."""
        input, sensors = self.input, self.sensors
        for fix in reversed(self.fixes):
            input, sensors = fix.undone(input, sensors)
        kept = [sensor for sensor in sensors if sensor.file in self.records]
        if self.fixes:
            kept.sort(key=lambda sensor: sensor.floor)
        return replace(self, input=input, sensors=tuple(kept), fixes=())


@dataclass(frozen=True)
class ModelItem(Item):
    """A frame, which any number of analyses may use. While ``masses_assumed``, it awaits its masses.

    ``estimated`` holds those of its values that were filled in from the data, and so are no evidence.
    """

    kind = "model"

    model: Model
    masses_assumed: bool = False
    estimated: tuple[float, ...] = ()

    def renamed(self, name: str) -> Self:
        return replace(self, name=name, model=self.model.model_copy(update={"name": name}))

    @property
    def named_model(self) -> Model:
        return self.model.model_copy(update={"name": self.name})


@dataclass(frozen=True)
class FurtherUse:
    """Another test that an analysis fits together with its own, and its windows, as in a `FurtherTest`."""

    test_id: str
    train: Window | None = None
    predict: Window | None = None
    hide: tuple[Hide, ...] = ()


@dataclass(frozen=True)
class AnalysisItem(Item):
    """A test, a model, its rivals and the settings, with the last result.

    ``new_records`` holds the file of ``new_input``. ``result_checksums`` are those of the records that
    ``result`` was computed from, by file. The tests in ``together`` are fitted to the same model.
    ``earlier`` has the results before the last, newest first.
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
    together: tuple[FurtherUse, ...] = ()
    result_number: int = 1
    result_time: str = ""
    earlier: tuple[KeptResult, ...] = ()

    @property
    def results(self) -> tuple[KeptResult, ...]:
        """The last, if it has one, and then the earlier ones."""
        last = [KeptResult(self.result_number, self.result_time, self.result)] if self.result else []
        return (*last, *self.earlier)

    @property
    def test_ids(self) -> tuple[str, ...]:
        """Its own test, and then the further ones."""
        return (self.test_id, *(use.test_id for use in self.together))

    def references(self) -> Mapping[str, type[Item]]:
        models: dict[str, type[Item]] = dict.fromkeys((self.model_id, *self.variant_ids), ModelItem)
        return models | dict.fromkeys(self.test_ids, Test)

    def without(self, ids: set[str]) -> Self | None:
        if ids & {self.test_id, self.model_id}:
            return None
        if not ids & self.references().keys():
            return self
        return replace(
            self,
            variant_ids=tuple(id_ for id_ in self.variant_ids if id_ not in ids),
            together=tuple(use for use in self.together if use.test_id not in ids),
        )

    def with_result(self, result: Result, records: Mapping[str, Record], time: str = "") -> Self:
        """The result that it had joins the ``earlier`` ones, unless the new one only repeats it."""
        found, old = checksums(result.study, records), self.result
        repeated = (
            old is not None
            and (old.version, old.parameters, dict(self.result_checksums))
            == (result.version, result.parameters, found)
            and old.study.deciding_keys() == result.study.deciding_keys()
        )
        newest = max((each.number for each in self.results), default=0)
        return replace(
            self,
            result=result,
            result_checksums=found,
            result_number=self.result_number if repeated else newest + 1,
            result_time=time,
            earlier=self.earlier if repeated else bounded(self.results),
        )

    def without_result(self, number: int) -> Self:
        if self.result is not None and number == self.result_number:
            return replace(self, result=None, result_checksums={})
        return replace(self, earlier=tuple(each for each in self.earlier if each.number != number))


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


def retarget(analysis: AnalysisItem, old: Test, new: Test) -> AnalysisItem:
    """The analysis on the test ``new``, its hidden windows kept for the sensors that are still there.

    If the input is gone, so is what needs one: the forecast, a named error model and the new input.
    """
    changes: dict[str, Any] = {"hide": hidden_on(analysis.settings.hide, old, new)}
    if old.input and not new.input:
        changes |= {"predict": None, "kernel": "auto"}
        analysis = replace(analysis, new_input=None, new_records={})
    return replace(
        analysis,
        test_id=new.id,
        settings=analysis.settings.model_copy(update=changes),
        together=tuple(use for use in analysis.together if use.test_id != new.id),
    )


def hidden_on(windows: tuple[Hide, ...], old: Test, new: Test) -> tuple[Hide, ...]:
    by_source = {(sensor.file, sensor.channel): sensor.name for sensor in new.sensors}
    names = {sensor.name: sensor.name for sensor in new.sensors}
    for sensor in old.sensors:
        names[sensor.name] = by_source.get((sensor.file, sensor.channel), names.get(sensor.name, ""))
    hidden = []
    for hide in windows:
        kept = hide.sensors and tuple(names[name] for name in hide.sensors if names.get(name))
        if hide.sensors is None or kept:
            hidden.append(hide.model_copy(update={"sensors": kept}))
    return tuple(hidden)


def further_test(use: FurtherUse, test: Test) -> FurtherTest:
    return FurtherTest(
        name=test.name,
        input=test.input,
        sensors=test.sensors,
        preparation=test.preparation,
        train=use.train,
        predict=use.predict,
        hide=use.hide,
    )


def apart_from(taken: Mapping[str, Record], test: Test) -> Test:
    """The test with another name for each file whose own is ``taken`` by a different record.

    That happens when a logger writes every run to one name, and when tests are sheets of one workbook.
    """

    def reading(record: Record) -> object:
        return (
            record.sha256,
            record.layout,
            [(one.group, one.name, len(one.values)) for one in record.channels],
        )

    names = {}
    for file, record in test.records.items():
        name = file
        while reading(other := taken.get(name, record)) != reading(record):
            # For the same bytes, another spelling of the path, which an exported study can still follow.
            folder, base = os.path.split(name)
            same = other.sha256 == record.sha256
            name = os.path.join(folder, os.curdir, base) if same else f"{name} (another version)"
        names[file] = name
    return replace(
        test,
        records={names[file]: record for file, record in test.records.items()},
        input=test.input and test.input.model_copy(update={"file": names[test.input.file]}),
        sensors=tuple(sensor.model_copy(update={"file": names[sensor.file]}) for sensor in test.sensors),
    )


def checksums(study: Study, records: Mapping[str, Record]) -> dict[str, str]:
    """The checksum of each file that the study names."""
    return {each.file: records[each.file].sha256 for each in study.sources if each.file in records}
