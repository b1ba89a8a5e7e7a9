"""The ``gpsi`` command. Exit status is 0 on success and 2 for bad input."""

import argparse
import contextlib
import gc
import io
import json
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from .batch import command as batch
from .errors import Cancelled, InputError
from .progress import Monitor
from .version import VERSION


def _at_least_one(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def _time_step(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 1e-9 <= float(text) <= 1e6:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a time step in seconds, such as 0.005")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpsi", description="Storey stiffness and damping from shake-table records."
    )
    parser.add_argument("--version", action="version", version=f"GPSI {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = commands.add_parser("run", help="run a study file")
    run.add_argument("study", type=Path, help="the study file (TOML)")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    run.add_argument("--no-report", action="store_true", help="skip report.pdf")
    run.add_argument("--workers", type=_at_least_one, metavar="N", help="cores for TMCMC (default: all)")
    run.set_defaults(command=_run)

    fill = commands.add_parser("fill", help="rebuild the gaps of a record from its own channels")
    fill.add_argument("file", type=Path, help="a data file, with empty cells, NaN or skipped times")
    fill.add_argument("--out", type=Path, required=True, metavar="FILE", help="the completed record (CSV)")
    fill.add_argument(
        "--channel", action="append", default=[], metavar="NAME", help="repeat for each (default: all)"
    )
    fill.add_argument("--dt", type=_time_step, metavar="SECONDS", help="the time step, if the file lacks one")
    fill.set_defaults(command=_fill)

    inspect = commands.add_parser("inspect", help="show what a data file holds")
    inspect.add_argument("file", type=Path)
    inspect.add_argument("--json", action="store_true", help="print JSON instead of a table")
    inspect.set_defaults(command=_inspect)

    example = commands.add_parser("example", help="list the simulated examples, or write one")
    example.add_argument("name", nargs="?")
    example.add_argument("--out", type=Path, metavar="DIR", help="the folder for its data and study file")
    example.add_argument("--seed", type=int, default=0, help="another seed gives another simulated test")
    example.set_defaults(command=_example)

    many = commands.add_parser("batch", help=batch.HELP)
    batch.add_arguments(many)
    many.set_defaults(command=batch.run)
    return parser


def _progress() -> Monitor:
    latest = [""]

    def show(fraction: float, message: str) -> None:
        if message != latest[0]:
            latest[0] = message
            print(f"[{fraction:4.0%}] {message}", file=sys.stderr, flush=True)

    return Monitor(show)


def _run(arguments: argparse.Namespace) -> int:
    from .study.settings.study_file import load_study

    study, monitor = load_study(arguments.study), _progress()

    # Loading the numerics makes a great many objects that never die; searching them for garbage wastes time.
    gc.disable()
    try:
        from .outputs import REPORT, output_names, write_outputs
        from .records.record import SAMPLED_AT
        from .report.export.saving import check_saving
        from .report.logo import read_logo
        from .report.phrases.verdict import other_warnings
        from .report.terminal import result_lines
        from .study.pipeline import run_study
        from .study.signals.loading import read_records
    finally:
        gc.freeze()
        gc.enable()

    report = not arguments.no_report
    try:
        logo = read_logo(study.report.logo) if report else None
        records = read_records(study)
        check_saving(arguments.out, output_names(report, arguments.out))
        result = run_study(study, records, monitor, arguments.workers)
    except InputError as error:
        raise InputError(f"{arguments.study}: {error}") from None
    _write_or_rescue(partial(write_outputs, result, records, report=report, logo=logo), arguments.out)
    if not report and (arguments.out / REPORT).exists():
        print(f"Warning: {arguments.out / REPORT} is from an earlier run.", file=sys.stderr)
    print(*(step for step in result.steps if SAMPLED_AT in step), sep="\n", file=sys.stderr)
    lines = list(result_lines(result))
    for warning in other_warnings(result):
        if warning not in lines:
            print(f"Warning: {warning}", file=sys.stderr)
    print(*lines, sep="\n")
    print(f"Results are in {arguments.out}")
    return 0


def _write_or_rescue(write: Callable[[Path], None], folder: Path) -> None:
    """An output that someone opened while the run was under way must not cost the run."""
    try:
        write(folder)
    except InputError as error:
        if not isinstance(error.__cause__, PermissionError):
            raise
        spare = folder / time.strftime("run-%Y%m%d-%H%M%S")
        try:
            write(spare)
        except InputError:
            raise error from None
        raise InputError(f"{error}. The older files are unchanged, and this run's are in {spare}") from None


def _fill(arguments: argparse.Namespace) -> int:
    from .records.reading import read_file
    from .report.export.filled import filled_lines, write_filled_csv
    from .report.export.saving import check_saving
    from .study.fill import fill_record

    record, out = read_file(arguments.file), arguments.out
    if out.is_dir():
        raise InputError(f"{out}: this is a folder; --out names the file to write, such as repaired.csv")
    if out.exists() and out.samefile(arguments.file):
        raise InputError(f"{out}: this is the measured record itself; give --out another name")
    check_saving(out.parent, [out.name])
    filled = fill_record(record, arguments.channel, arguments.dt, _progress())
    write_filled_csv(filled, out)
    for warning in filled.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(*filled_lines(filled), f"The completed record is in {out}", sep="\n")
    return 0


def _inspect(arguments: argparse.Namespace) -> int:
    from .inspection import describe, describe_text
    from .records.reading import read_file

    record = read_file(arguments.file)
    print(json.dumps(describe(record), indent=1) if arguments.json else describe_text(record))
    return 0


def _example(arguments: argparse.Namespace) -> int:
    from .examples.catalogue import EXAMPLES, write_example

    if arguments.name is None:
        width = max(map(len, EXAMPLES))
        for name, example in EXAMPLES.items():
            print(f"{name:{width}}  {example.description}")
    elif arguments.out is None:
        raise InputError(f"Say where to write the example: gpsi example {arguments.name} --out DIR")
    else:
        print(write_example(arguments.name, arguments.out, arguments.seed))
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A console's code page may lack a character of a channel's name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    try:
        return arguments.command(arguments)
    except (Cancelled, KeyboardInterrupt):
        print("Stopped.", file=sys.stderr)
        return 130
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        message = "There is not enough memory for this job. Trim or decimate the record."
    print(f"gpsi: {message}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
