"""A table as the manual holds it. This loads nothing heavy, so that the window's start can be timed."""

import re


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return re.sub(r"(?<=\d)%", " %", "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines))
