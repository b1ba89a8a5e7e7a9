"""A known simulated table, dressed in random titles, settings, spellings of its rate, and layouts."""

import random
from dataclasses import dataclass

import numpy as np

RATES = (50, 100, 102.4, 128, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048, 2500, 5120, 12_800, 25_600)
NAMES = ("table", "a1", "a2", "roof", "floor3", "ax", "Acc_Y")
TITLES = (
    *("Time history test", "Time history", "Acceleration time histories", "Shake table test 3", "Frame A"),
    *("Time series of run 12", "Real time data", "TIME DOMAIN EXPORT", "Simulated record, 2024, day 2"),
    *(
        "White noise 0.1 g",
        "Sine sweep 1 to 20 Hz",
        "Run 7 at 50 % of the design level",
        "Zeit Verlauf Messung",
    ),
)
# None of these is the rate.
SETTINGS = (
    *(
        ("Date", "2024-03-01"),
        ("Start time", "10:15:30"),
        ("Time", "10:15"),
        ("Year", "2024"),
        ("Gain", "10"),
    ),
    *(
        ("Filter frequency", "30 Hz"),
        ("Low-pass", "40 Hz"),
        ("Excitation frequency", "5 Hz"),
        ("Operator", "lab"),
    ),
    *(
        ("Strain rate", "0.001"),
        ("Loading rate", "2 mm/min"),
        ("Baud rate", "115200"),
        ("Frame rate", "30 fps"),
    ),
    *(("Data rate", "9600 baud"), ("Pre-trigger time", "0.5 s"), ("Project", "frame"), ("Range", "2 g")),
    *(("Max sample rate", "51200 Hz"), ("Time zone", "UTC"), ("Comment", ""), ("Serial number", "20481")),
)
RATE_KEYS = (
    "Sample rate",
    "Sampling rate",
    "SAMPLING FREQUENCY",
    "fs",
    "SampleRate",
    "Scan rate",
    "Abtastrate",
)
STEP_KEYS = ("dt", "Time step", "Sample interval", "Sampling period", "Delta t", "Sampling time")
DURATION_KEYS = ("Duration", "Sampling time", "Record length", "Total time", "Sampling period")


@dataclass
class Dressed:
    """``signals`` are the true channels and ``steps`` their steps. ``flaw`` is why the file may not tell."""

    text: str
    signals: list
    steps: list
    names: list
    flaw: str


def _signals(rng, rows, count):
    """Anything from white noise to a slow sway, or floors that move together."""
    numbers = np.random.default_rng(rng.getrandbits(32))
    window = np.hanning(rng.choice([3, 4, 6, 12, 40]))
    mixing = np.eye(count) + rng.choice([0, 0.5]) * numbers.standard_normal((count, count))
    noise = mixing @ numbers.standard_normal((count, rows + len(window) - 1))
    signals = np.array([np.convolve(each, window / np.linalg.norm(window), "valid") for each in noise])
    signals = signals * rng.choice([1, np.hanning(rows) + 0.02]) + rng.choice([0, 0, 9.81])
    return np.round(signals * 1000) if rng.random() < 0.2 else np.round(signals, 5)


def _rate_line(rng, rate, setting, decimal):
    def plain(value):
        return f"{value:.12g}".replace(".", decimal)

    grouped = plain(rate)
    if rate % 1 == 0:
        grouped = f"{rate:,}".replace(",", rng.choice([" ", "'", ",", "."]))
    key, step_key = rng.choice(RATE_KEYS), rng.choice(STEP_KEYS)
    return rng.choice(
        [
            setting(key, plain(rate)),
            setting(key, f"{grouped} {rng.choice(['Hz', 'S/s', 'sps', 'samples per second'])}"),
            setting(key, grouped),
            setting(key, plain(rate / 1000) + rng.choice(["k", " kHz", "kS/s"])),
            setting(f"{key} {rng.choice(['(Hz)', '[Hz]'])}", plain(rate)),
            setting(f"{key} [kHz]", plain(rate / 1000)),
            setting(key, f"{rate:.5E}".replace(".", decimal)),
            setting(step_key, f"{plain(1 / rate)} s"),
            setting(f"{step_key} (ms)", plain(1000 / rate)),
            setting(step_key, f"1/{rate:g} s" if rate % 1 == 0 else f"{plain(1e6 / rate)} us"),
            f"Station LAB, {plain(rate)} sps, 2024-03-01T10:00:00",
            f"Sampled at {grouped} Hz in 2024",
            f"{plain(rate)} Hz sampling rate, 16 bit",
        ]
    )


def dress(seed):
    rng = random.Random(seed)
    separator, decimal = rng.choice(
        [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", ".")]
    )
    layout = rng.choice(["timed", "timed", "untimed", "untimed", "groups", "wrapped"])
    rate, rows = rng.choice(RATES), rng.randint(300, 420)
    count = {"wrapped": 1, "groups": rng.randint(2, 5)}.get(layout) or rng.randint(1, 5)
    signals, steps, flaw = list(_signals(rng, rows, count)), [1 / rate] * count, ""
    names = rng.sample(NAMES, count) if layout == "groups" or rng.random() < 0.75 else []

    def cells(values, form=".5f"):
        form = ".0f" if form == ".5f" and not np.any(values % 1) else form
        return [format(value + 0.0, form).replace(".", decimal) for value in values]

    def setting(key, value):
        mark = rng.choice([": ", " = ", "=", separator])
        quoted = mark == "," and "," in value and rng.random() < 0.5
        return f'{key}{mark}"{value}"' if quoted else f"{key}{mark}{value}"

    columns = [[*names[i : i + 1], *cells(signal)] for i, signal in enumerate(signals)]
    if layout == "groups":
        first, every = rng.randint(1, count - 1), rng.choice([1, 2, 4])
        for index in range(first, count):
            signals[index], steps[index] = signals[index][::every], every / rate
            columns[index] = [names[index], *cells(signals[index])]
        columns.insert(first, ["time_b", *cells(np.arange(0, rows, every) / rate, ".8f")])
    if layout in ("timed", "groups"):
        heading = [rng.choice(["time", "Time(s)", "t", "Zeit"])] if names else []
        columns.insert(0, heading + cells(np.arange(rows) / rate, ".8f"))
    if layout == "wrapped":
        width, values, names = rng.choice([4, 5, 6, 8, 10]), cells(signals[0]), []
        table = [values[start : start + width] for start in range(0, rows, width)]
    else:
        table = [[each[row] for each in columns if row < len(each)] for row in range(len(columns[0]))]
        if separator != " " and rng.random() < 0.5:
            table = [row + [""] * (len(columns) - len(row)) for row in table]
        if names and separator != " " and layout != "groups" and rng.random() < 0.2:
            notes = ["note"] + ["ok"] * rows
            notes[rng.choice([1, 2, 50, rows])] = f'"first{separator} ""odd""\nsecond line"'
            table = [[*row, note] for row, note in zip(table, notes, strict=True)]

    above = [setting(*each) for each in rng.sample(SETTINGS, rng.randint(0, 4))]
    stated = rng.choice([0, 1, 1, 1, 1, 2])
    above += [_rate_line(rng, rate, setting, decimal) for _ in range(stated)]
    if stated and rng.random() < 0.12:
        other = rng.choice([each for each in RATES if each not in (rate, 1 / steps[-1])])
        above, flaw = [*above, setting("Sample rate", f"{other:g} Hz".replace(".", decimal))], "two rates"
    elif not stated and layout in ("untimed", "wrapped"):
        flaw = "no rate"
    if rng.random() < 0.3 and (stated or rows / rate > 0.2):
        above.append(setting(rng.choice(DURATION_KEYS), f"{rows / rate:.4g} s".replace(".", decimal)))
    if rng.random() < 0.2:
        above.append(setting(rng.choice(["Samples", "Number of points"]), str(rows)))
    rng.shuffle(above)
    above = rng.sample(TITLES, rng.randint(0, 2)) + above
    mark = rng.choice(["", "", "# ", "% "])
    lines = (
        [mark + line for line in above] + [""] * rng.randint(0, 1) + [separator.join(row) for row in table]
    )
    return Dressed("\n".join(lines) + "\n", signals, steps, names, flaw)
