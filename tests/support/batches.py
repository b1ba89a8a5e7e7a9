"""A short simulated campaign, and work that kills the process doing it. Workers import this module."""

import argparse
import os
from pathlib import Path

from gpsi_app.batch import command
from gpsi_app.batch.work import Reply, analyse
from gpsi_app.examples.campaign import write_campaign


def short_campaign(folder, runs=(1, 2, 6)):
    """The template of a few runs of the example, with the quickest error model. Run 6 is damaged."""
    study = write_campaign(folder)
    study.write_text(study.read_text().replace('"driven"', '"gwn"') + "train = [0, 10]\n")
    for path in (folder / "data").iterdir():
        if int(path.stem.removeprefix("run")) not in runs:
            path.unlink()
    return study


def batch(*words):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return command.run(parser.parse_args([str(word) for word in words]))


def die_on_run2(parcel):
    if parcel.study.name == "run2":
        os._exit(9)
    return Reply(problem="survived")


def die_once_on_run2(parcel):
    marker = Path("died")
    if parcel.study.name == "run2" and not marker.exists():
        marker.touch()
        os._exit(9)
    return analyse(parcel)
