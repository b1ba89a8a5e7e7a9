"""A project, and the studies that it stands for. It is immutable, and an edit returns a new project."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from pydantic import ValidationError

from ..errors import InputError
from ..messages import message_of, setting
from ..records.record import Record
from ..study.result import Result
from ..study.settings.channels import channels_of
from ..study.settings.description import FurtherTest, Study
from ..study.settings.report import Report
from ..study.settings.study_errors import first_cause
from .items import (
    AnalysisItem,
    CampaignItem,
    FurtherUse,
    Item,
    ModelItem,
    Test,
    apart_from,
    checksums,
    further_test,
    hidden_on,
    new_id,
    retarget,
)

# Programs written for earlier releases import the items from here.
__all__ = [
    "AnalysisItem",
    "CampaignItem",
    "Item",
    "ModelItem",
    "Project",
    "Test",
    "plain_cause",
    "project_from_study",
]

ItemT = TypeVar("ItemT", bound=Item)


@dataclass(frozen=True)
class Project:
    """The items, in the order the tree shows each kind, and the units and details of every ``report``.

    ``logo`` is the picture itself, as a PNG. ``report.logo`` only says where it came from, and is never read.
    """

    items: tuple[Item, ...] = ()
    report: Report = field(default_factory=Report)
    logo: bytes = field(default=b"", repr=False)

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
        return replace(self, items=tuple({item.id: item for item in (*self.items, *items)}.values()))

    def put_test(self, test: Test) -> "Project":
        """`put`, with the analyses' hidden windows following sensors that were renamed or dropped."""
        old = self.find(test.id)
        if not isinstance(old, Test):
            return self.put(test)

        def following(analysis: AnalysisItem) -> AnalysisItem:
            if analysis.test_id == test.id:
                return retarget(analysis, old, test)
            together = tuple(
                replace(use, hide=hidden_on(use.hide, old, test)) if use.test_id == test.id else use
                for use in analysis.together
            )
            return replace(analysis, together=together)

        return self.put(test, *(following(each) for each in self.analyses if test.id in each.test_ids))

    def remove(self, id_: str) -> "Project":
        """Delete an item, and whatever cannot do without it."""
        items, gone = self.items, {id_}
        while gone:
            left = {item.id: item.without(gone) for item in items if item.id not in gone}
            gone = {key for key, item in left.items() if item is None}
            items = tuple(item for item in left.values() if item is not None)
        return replace(self, items=items)

    def free_name(self, name: str, cls: type[Item]) -> str:
        """``name``, numbered if an item of that class already has it."""
        return _free_name(name, (item.name for item in self.all(cls)))

    def copy_of(self, id_: str) -> Item:
        """A duplicate with an id and a name of its own, not yet in the project."""
        item = self.get(id_, Item)
        if isinstance(item, AnalysisItem):
            item = replace(item, earlier=())
        return replace(item, id=new_id()).renamed(self.free_name(item.name, type(item)))

    def merged(self, other: "Project") -> "Project":
        """This project with another's items added, renamed where their names are taken.

        It takes the other's units and report details only if it has nothing of its own yet.
        """
        project = replace(other, items=()) if self == Project() else self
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
                together=tuple(map(further_test, analysis.together, self._further(analysis))),
                report=self.report,
            )
        except ValueError as error:
            raise InputError(plain_cause(error)) from None

    def records(self, analysis: AnalysisItem) -> dict[str, Record]:
        """The records that `study` names."""
        further = {file: record for test in self._further(analysis) for file, record in test.records.items()}
        return further | self._own_records(analysis)

    def _own_records(self, analysis: AnalysisItem) -> dict[str, Record]:
        return {**analysis.new_records, **self.get(analysis.test_id, Test).records}

    def _further(self, analysis: AnalysisItem) -> list[Test]:
        """The further tests, with no file name standing for two different records."""
        records, tests = self._own_records(analysis), []
        for use in analysis.together:
            tests.append(apart_from(records, self.get(use.test_id, Test)))
            records |= tests[-1].records
        return tests

    def fixes(self, analysis: AnalysisItem) -> list[str]:
        """A sentence for each fix that its tests have been given."""
        own, *further = (self.get(id_, Test) for id_ in analysis.test_ids)
        said = [f"{label}." for label in own.fix_labels]
        return said + [f"In “{test.name}”: {label}." for test in further for label in test.fix_labels]

    def annotated(self, analysis: AnalysisItem, result: Result) -> Result:
        """Its ``result`` with what a study cannot say: the fixes that its tests have been given, and that
        values estimated from the data were not given by the user.
        """
        models = (analysis.model_id, *analysis.variant_ids)
        estimated = self.get(models[result.model_index or 0], ModelItem).estimated
        parameters = {
            name: replace(each, nominal=None) if each.nominal in estimated and each.role != "mass" else each
            for name, each in result.parameters.items()
        }
        return replace(result, repairs=(*self.fixes(analysis), *result.repairs), parameters=parameters)

    def obstacle(self, analysis: AnalysisItem) -> str:
        """Why the analysis cannot be run; empty if it can."""
        try:
            self.study(analysis)
        except InputError as error:
            return message_of(error)
        return ""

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


def project_from_study(
    study: Study, records: Mapping[str, Record], result: Result | None = None, logo: bytes = b""
) -> Project:
    """A project of the study's tests, its own first; its models; and one analysis.

    ``logo`` is the PNG of the picture that the study names.
    """
    from ..study.settings.study_file import with_further_tests

    study, tests = with_further_tests(study), list[Test]()
    parts: tuple[Study | FurtherTest, ...] = (study, *study.further)
    for part in parts:
        own = {source.file: records[source.file] for source in channels_of(part.input, part.sensors)}
        name = _free_name(part.name, (test.name for test in tests))
        tests.append(Test(name, own, part.input, part.sensors, part.preparation))
    models: list[ModelItem] = []
    for model in (study.model, *study.variants):
        name = _free_name(model.name, (item.name for item in models))
        models.append(ModelItem(name, model).renamed(name))
    analysis = AnalysisItem(
        study.name,
        tests[0].id,
        models[0].id,
        study.analysis,
        variant_ids=tuple(item.id for item in models[1:]),
        new_input=study.new_input,
        new_records={study.new_input.file: records[study.new_input.file]} if study.new_input else {},
        together=tuple(
            FurtherUse(test.id, part.train, part.predict, part.hide)
            for test, part in zip(tests[1:], study.further, strict=True)
        ),
    )
    analysis = analysis if result is None else analysis.with_result(result, records)
    return Project((*tests, *models, analysis), study.report, logo)


def plain_cause(error: ValueError) -> str:
    """The first cause of a failed validation, without pydantic's framing."""
    if not isinstance(error, ValidationError):
        return message_of(error)
    place = ".".join(map(str, error.errors()[0]["loc"]))
    return (setting(place) + ": " if place else "") + first_cause(error)


def _free_name(name: str, names: Iterable[str]) -> str:
    taken = set(names)
    stem, number = re.sub(r" \(\d+\)$", "", name), 1
    while name in taken:
        number += 1
        name = f"{stem} ({number})"
    return name


def _nameless(study: Study) -> dict[str, Any]:
    values = study.deciding_keys()
    for model in (values["model"], *values["variants"]):
        del model["name"]
    for test, windows in ((values, values["analysis"]), *((each, each) for each in values["together"])):
        del test["name"]
        names = [sensor.pop("name") for sensor in test["sensors"]]
        for hide in windows["hide"]:
            hide["sensors"] = sorted(names.index(name) for name in hide["sensors"] or names)
    return values
