"""An analysis that ends when the test says so, for tests of the window rather than of the fit."""

import threading
from dataclasses import replace

from support.results import make_result


class StandInEngine:
    def __init__(self):
        self.may_finish = threading.Event()
        self.error = None
        self.started = []

    def __call__(self, study, records, monitor, helper):
        self.started.append(study.name)
        while not self.may_finish.wait(0.002):
            monitor.report(0.4, "Fitting")
        if self.error:
            raise self.error
        names = tuple(sensor.name for sensor in study.sensors)
        return replace(make_result(study.model.storeys, names, samples=300, full=False), study=study)
