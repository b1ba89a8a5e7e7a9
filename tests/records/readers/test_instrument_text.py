import numpy as np
import pytest
from support.data_files import SIGNALS, assert_signals, csmip, lvm, peer, read, uff

from gpsi_app.errors import InputError

FIRST = SIGNALS[:, :1]


@pytest.mark.parametrize("text", [peer(), peer("  60   .0100   NPTS, DT"), peer(form="11.4E")])
def test_peer(tmp_path, text):
    record = read(tmp_path, text)
    assert_signals(record, signals=FIRST)
    assert (record.format, record.channels[0].unit) == ("PEER AT2", "g")


def test_a_cut_off_record_keeps_only_whole_values(tmp_path):
    record = read(tmp_path, peer()[:-30])
    assert_signals(record, signals=FIRST[:57])
    assert "60 samples are declared" in record.warnings[0]


def test_csmip_fields_may_touch(tmp_path):
    large = np.abs(SIGNALS) + 100
    record = read(tmp_path, csmip(large))
    assert_signals(record, signals=large)
    assert [(c.name, c.unit) for c in record.channels] == [(f"Chan {i}: 90 Deg", "cm/sec2") for i in (1, 2)]


@pytest.mark.parametrize("binary", [None, "<f4", ">f4", "<f8", ">f8"])
@pytest.mark.parametrize("even", [True, False])
def test_uff_reads_time_histories_and_leaves_spectra(tmp_path, binary, even):
    units = b"    -1\n   164\n         1  SI\n    -1\n"
    first, second = (uff(values, binary, even, node) for node, values in enumerate(SIGNALS.T, 1))
    record = read(tmp_path, units + first + uff(kind=4) + second)
    assert_signals(record)
    assert [(c.name, c.unit) for c in record.channels] == [(f"Simulated frame {i}+X", "g") for i in (1, 2)]
    assert not record.warnings


@pytest.mark.parametrize(
    "text", [peer(), csmip(), lvm(), uff().decode()], ids=["peer", "csmip", "lvm", "uff"]
)
def test_instrument_text_survives_being_saved_again(tmp_path, text):
    original = read(tmp_path, text)
    for content in (text.encode("utf-16"), text.encode("utf-8-sig"), text.replace("\n", "\r")):
        record = read(tmp_path, content)
        assert record.format == original.format
        np.testing.assert_array_equal(record.channels[0].values, SIGNALS[:, 0])


def test_uff_says_when_values_are_fewer_than_declared(tmp_path):
    assert "cut off" in read(tmp_path, uff(count=100)).warnings[0]
    with pytest.raises(InputError, match="no time histories"):
        read(tmp_path, uff(kind=4))


@pytest.mark.parametrize("segments", [1, 3])
@pytest.mark.parametrize("stamped", [True, False])
@pytest.mark.parametrize("separator", ["\t", ","])
def test_lvm_segments_are_joined(tmp_path, segments, stamped, separator):
    record = read(tmp_path, lvm(segments, stamped, separator))
    assert_signals(record)
    assert [(c.name, c.unit) for c in record.channels] == [("table", "g"), ("roof", "g")]
    assert not record.warnings


def test_a_pause_between_lvm_segments_is_kept(tmp_path):
    time = read(tmp_path, lvm(2, pause=1.0)).channels[0].time
    assert time[30] - time[29] == pytest.approx(1.01)
