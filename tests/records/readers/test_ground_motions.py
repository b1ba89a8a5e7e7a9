import numpy as np
import pytest
from support import data_files as files
from support.data_files import COUNTS, SIGNALS, TIME, assert_signals, read

from gpsi_app.errors import InputError
from gpsi_app.study.settings.channels import Input
from gpsi_app.study.signals.channel_lookup import find_channel

FIRST = SIGNALS[:, :1]
PAIRS = np.column_stack([TIME, FIRST]).ravel()
FINE = ("14.7E", 5)
CASES = {
    "CSMIP V1": (files.csmip_volume_1(), SIGNALS, "Sta Chan 1: Up", "g"),
    "CSMIP V1, film": (files.csmip_volume_1(film=True), SIGNALS, "Sta Chan 1: Up", "G/10"),
    "COSMOS": (files.cosmos() + files.cosmos(SIGNALS[:, 1], 2), SIGNALS, "Chan 1: 90 deg", "cm/sec2"),
    "COSMOS, recorder's step": (files.cosmos(reals={34: 0.01}), FIRST, "Chan 1: 90 deg", "cm/sec2"),
    "COSMOS, version 1.0's title": (
        files.cosmos().replace(": 90", "  90"),
        FIRST,
        "Chan 1: 90 deg",
        "cm/sec2",
    ),
    "COSMOS, with velocity": (
        files.cosmos() + files.cosmos(what="velocity", unit="cm/sec"),
        *(FIRST, "Chan 1: 90 deg", "cm/sec2"),
    ),
    "COSMOS, counts": (
        files.cosmos(COUNTS[:, 0], 1, "raw accel.", "counts", {22: 5.0, 42: 1.25, 47: 2.0, 62: 10.0}, "8d"),
        *(COUNTS[:, :1] * 2e-6, "Chan 1: 90 deg", "g"),
    ),
    "USGS SMC": (files.smc(COUNTS[:, 0]), COUNTS[:, :1], "acceleration 360", "cm/s^2"),
    "USGS SMC, fine": (files.smc(kind="3 VELOCITY", form=FINE), FIRST, "velocity 360", "cm/s"),
    "USGS SMC, pairs": (files.smc(PAIRS, None, form=FINE), FIRST, "acceleration 360", "cm/s^2"),
    "ESM": (files.esm(), FIRST, "SIM HNE", "cm/s^2"),
    "SLIST": (files.slist(), SIGNALS, "XX_SIM__HNE", "g"),
    "SLIST, pairs": (files.slist("TSPAIR"), SIGNALS, "XX_SIM__HNE", "g"),
    "SAC": (files.sac(), FIRST, "SIM HNE", None),
    "SAC, big-endian": (files.sac(">"), FIRST, "SIM HNE", None),
}


@pytest.mark.parametrize("case", CASES)
def test_each_format_gives_its_values_step_name_and_unit(tmp_path, case):
    content, signals, name, unit = CASES[case]
    record = read(tmp_path, content)
    assert_signals(record, signals=signals)
    channel = record.channels[0]
    assert (record.format, channel.name, channel.unit) == (case.partition(",")[0], name, unit)
    assert channel.dt_source and not record.warnings and not record.questions


@pytest.mark.parametrize("case", CASES)
def test_a_file_that_is_cut_off_says_so(tmp_path, case):
    content = CASES[case][0]
    assert "cut off" in read(tmp_path, content[:-110]).warnings[0]


def test_knet_counts_are_scaled(tmp_path):
    record = read(tmp_path, files.knet(COUNTS[:, 0], direction="4"))
    assert_signals(record, 0.05, COUNTS[:, :1] / 4)
    assert (record.channels[0].name, record.channels[0].unit, record.warnings) == ("SIM001 NS2", "gal", ())
    assert "100 samples are declared" in read(tmp_path, files.knet(COUNTS[:, 0], seconds=5)).warnings[0]


def test_csmip_channels_carry_the_stations_numbers_and_their_own_start(tmp_path):
    first, second = read(tmp_path, files.csmip_volume_1()).channels
    assert (first.name, second.name) == ("Sta Chan 1: Up", "Sta Chan 2: Up")
    assert second.origin - first.origin == 1


def test_csmip_channels_still_answer_to_their_recorders_numbers(tmp_path):
    text = files.csmip().replace("Chan  1:  90 Deg", "Chan  1:  90 Deg  (Sta Chn: 14)")
    record = read(tmp_path, text.replace("Chan  2:  90 Deg", "Chan  1:  90 Deg  (Sta Chn:  1)"))
    assert [channel.name for channel in record.channels] == ["Sta Chan 14: 90 Deg", "Sta Chan 1: 90 Deg"]
    for name, channel in zip(("Chan 1: 90 Deg", "chan 1: 90 deg (2)"), record.channels, strict=True):
        assert find_channel(record, Input(file="run.csv", channel=name)) is channel


def test_sac_units_are_withheld_with_a_warning(tmp_path):
    record = read(tmp_path, files.sac(quantity=8))
    assert record.channels[0].unit is None and "nm/s^2" in record.warnings[0]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (files.esm("ACCELERATION RESPONSE SPECTRUM"), "not a time history"),
        (files.smc(kind="5 RESPONSE SPECTRA"), "not a time history"),
        (files.smc(rate=None), "no sampling rate"),
        (files.cosmos().replace("Simulated acceleration", "Response spectra"), "not a time history"),
        ("Response and Fourier amplitude spectra\n" + files.csmip(), "Volume 3"),
        (files.knet(COUNTS[:, 0]).replace("/8000", ""), "Scale Factor"),
        (b"000001D SIM    HNEXX\x07\xe8\x00\x02".ljust(512, b"\0"), "mseed2sac"),
        (b"MS\x03".ljust(512, b"\0"), "miniSEED"),
        (b"MULTI_STREAM_FILE_VER0200".ljust(512, b"\0"), "DewesoftX"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_what_is_not_read_is_refused_with_the_way_out(tmp_path, content, advice):
    with pytest.raises(InputError, match=advice):
        read(tmp_path, content)
