"""The arguments of `gpsi batch`. What it does is imported only when it runs."""

import argparse
from pathlib import Path

HELP = "apply one analysis to many tests, and compare their storey stiffnesses"


def _percentage(text: str) -> float:
    try:
        value = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        value = -1.0
    if not 0 <= value < 100:
        raise argparse.ArgumentTypeError(f"{text!r} is not a percentage from 0 to under 100")
    return value


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "studies",
        nargs="+",
        type=Path,
        metavar="STUDY",
        help="a study file for each test, or one as a template",
    )
    add(
        "--data",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="data files, or folders of them, for the template",
    )
    add(
        "--out",
        required=True,
        type=Path,
        metavar="DIR",
        help="where results go; tests already done there are kept",
    )
    add(
        "--reference", metavar="NAME", help="the test to compare with, by name or number (default: the first)"
    )
    add(
        "--threshold",
        type=_percentage,
        default=5.0,
        metavar="PERCENT",
        help="the loss to look for (default: 5)",
    )
    add("--no-report", action="store_true", help="skip the PDF and HTML reports")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_count, metavar="N", help="tests run at once (default: one a core)")
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="use an existing Dask cluster, as tcp://HOST:8786"
    )


def run(args: argparse.Namespace) -> int:
    """The exit status: 0, 1 if some tests failed, or 130 if interrupted. Bad input raises `InputError`."""
    from .campaign_run import run_campaign

    return run_campaign(args)
