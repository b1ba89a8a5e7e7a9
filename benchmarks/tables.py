"""Run every benchmark behind the manual, and write each table that it prints into its page.

    xvfb-run -a python benchmarks/tables.py [SCRIPT ...]

A table takes the place of the one with the same headings. It needs the "benchmark" extra and
GPSI_REFERENCE_DATA, and about 45 minutes on two cores. The timings come last, and need an idle machine.
Exits with status 1 if a script fails or misses its target, or if a table has no place or, in a whole run, a
place has no table.
"""

import re
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGES = [HERE.parent / "docs" / name for name in ("accuracy.md", "performance.md")]
WRITTEN_BY_HAND = {"| Name | Structure | Source |"}
# This one writes its own page.
VALIDATION = "validation"
STUDIES = ("real_structures", "yielding", "lost_channels", "changes", "accuracy", "data_check_rates")
TIMINGS = ("subspace_peer", "speed", "import_speed", "window", "panning", "reports")
TABLE = re.compile(r"(?m)^(\|.*\|)\n\|[ |:-]+\|\n(?:\|.*\|\n)+")


def tables_in(text: str) -> dict[str, str]:
    """By their lines of headings."""
    return {match[1]: match[0] for match in TABLE.finditer(text)}


def write_into(page: Path, tables: dict[str, str]) -> set[str]:
    """Returns the headings that found a place."""
    text = page.read_text(encoding="utf-8")
    page.write_text(TABLE.sub(lambda old: tables.get(old[1], old[0]), text), encoding="utf-8")
    return tables.keys() & tables_in(text).keys()


def main(scripts: list[str]) -> int:
    problems, written = [], set(WRITTEN_BY_HAND)
    for script in scripts or (*STUDIES, VALIDATION, *TIMINGS):
        began = time.monotonic()
        command = [sys.executable, "-X", "utf8", str(HERE / f"{script}.py")]
        done = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=False)
        print(f"# {script}.py, {(time.monotonic() - began) / 60:.1f} min\n\n{done.stdout}", flush=True)
        if done.returncode:
            problems.append(f"{script}.py ended with status {done.returncode}")
        tables = {} if script == VALIDATION else tables_in(done.stdout)
        for page in PAGES:
            written |= write_into(page, tables)
        problems += [f"no page has a place for {headings}" for headings in tables.keys() - written]
    for page in () if scripts else PAGES:
        left = tables_in(page.read_text(encoding="utf-8")).keys() - written
        problems += [f"{page.name}: nothing printed {headings}" for headings in left]
    print(*problems, sep="\n", file=sys.stderr)
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
