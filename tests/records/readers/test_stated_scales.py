"""A stated scale or unit is applied, or the unit is withheld; a damaged part costs only itself."""

import io

import h5py
import nptdms
import numpy as np
import openpyxl
import pytest
from support import data_files as files
from support.data_files import COUNTS, SIGNALS, TIME, assert_signals, lvm, read, uff

A, B = SIGNALS.T.copy()
FIRST = SIGNALS[:, :1]


def hdf5(folder, fill):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        fill(file)
    return read(folder, stream.getvalue())


def one_set(folder, values, **attributes):
    return hdf5(folder, lambda file: file.create_dataset("a", data=values).attrs.update(attributes))


def test_hdf5_packed_values_are_unpacked(tmp_path):
    packed = COUNTS.astype("i2")
    packed[3, 0], packed[4, 1] = -32768, 999
    expected = COUNTS * [0.5, 0.25] + 1.0
    expected[3, 0] = expected[4, 1] = np.nan
    fills = {"_FillValue": np.int16(-32768), "missing_value": 999}
    for stored in (packed, packed.T):
        record = one_set(tmp_path, stored, scale_factor=[0.5, 0.25], add_offset=1, units="g", fs=100, **fills)
        assert_signals(record, signals=expected)
        assert (record.channels[0].unit, record.warnings) == ("g", ())


def test_counts_under_a_factor_that_is_not_applied_lose_their_unit(tmp_path):
    text = "Scale factor: 0.001\na (g),b (g)\n" + "".join(f"{a},{b}\n" for a, b in COUNTS)
    for record in (one_set(tmp_path, COUNTS, sensitivity=102.5, units="g"), read(tmp_path, text)):
        assert record.channels[0].unit is None and "was not applied" in record.warnings[0]
    assert one_set(tmp_path, SIGNALS, sensitivity=102.5, units="g").channels[0].unit == "g"


def test_hdf5_that_was_never_written_in_full(tmp_path):
    def fill(file, **options):
        file.create_dataset("a", (100,), float, chunks=(20,), **options)[:60] = A

    assert "less than it declares" in hdf5(tmp_path, fill).warnings[0]
    assert np.isnan(hdf5(tmp_path, lambda file: fill(file, fillvalue=-9e9)).channels[0].values[60:]).all()


def test_hdf5_survives_a_legacy_name_and_an_unknown_filter(tmp_path):
    def fill(file):
        file["Stütze".encode("cp1252")], file["t"] = A, TIME
        odd = file.create_dataset(
            "z", B.shape, float, chunks=B.shape, compression=300, allow_unknown_filter=True
        )
        odd.id.write_direct_chunk((0,), b"packed")

    record = hdf5(tmp_path, fill)
    assert_signals(record, signals=FIRST)
    assert record.channels[0].name == "Stütze" and "filter 300" in record.warnings[0]


def test_a_damaged_variable_costs_only_itself(tmp_path):
    np.savez(stream := io.BytesIO(), t=TIME, a=A, b=B)
    archive = stream.getvalue().replace(B[:2].tobytes(), bytes(16))
    for content in (files.matlab({"t": TIME, "a": A, "b": B})[:-8], archive):
        record = read(tmp_path, content)
        assert_signals(record, signals=FIRST)
        assert "left out" in record.warnings[0]
    record = read(tmp_path, uff().replace(b"1.00000E-02  0.00000E+00", b"") + uff())
    assert_signals(record, signals=FIRST)
    assert "Function 1 was left out" in record.warnings[0]


def tdms(*segments):
    with nptdms.TdmsWriter(stream := io.BytesIO()) as writer:
        for name, values, settings in segments:
            settings = {"wf_increment": 0.01, "unit_string": "g"} | settings
            writer.write_segment([nptdms.ChannelObject("run", name, values, settings)])
    return stream.getvalue()


def test_tdms_scales_that_cannot_be_applied(tmp_path):
    linear = {"NI_Scale[0]_Scale_Type": "Linear", "NI_Scale[0]_Linear_Slope": 2.0}
    linear["NI_Scale[0]_Linear_Y_Intercept"] = 0.0
    unknown = linear | {"NI_Scale[1]_Scale_Type": "Reciprocal"}
    broken = {"NI_Scale[0]_Scale_Type": "Linear"}
    done = unknown | {"NI_Scaling_Status": "scaled"}
    record = read(tmp_path, tdms(("a", A / 2, linear), ("b", B, unknown), ("c", B, broken), ("d", B, done)))
    assert_signals(record, signals=SIGNALS[:, [0, 1, 1]])
    assert [channel.unit for channel in record.channels] == ["g", None, "g"]
    assert "Reciprocal" in record.warnings[0] and record.warnings[1].startswith("'c' is damaged")


@pytest.mark.parametrize("kept", [10, 40])
def test_tdms_cut_off_before_a_segments_values(tmp_path, kept):
    first = ("a", A, {})
    record = read(tmp_path, tdms(first, ("a", B, {}))[: len(tdms(first)) + kept])
    assert_signals(record, signals=FIRST)
    assert "cut off" in record.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("in_bytes", [True, False])
def test_uff_fields_are_found_after_accents(tmp_path, encoding, in_bytes):
    def padded(text, width):
        return text.encode(encoding).ljust(width) if in_bytes else text.ljust(width).encode(encoding)

    content = uff().replace(b"Acceleration".ljust(21) + b"g     ", padded("Accélération", 21) + b"mm/s^2")
    content = content.replace(b"Simulated", b"NONE").replace(b"frame".ljust(10), padded("étagé", 10))
    (channel,) = read(tmp_path, content).channels
    assert (channel.name, channel.unit) == ("étagé 1+X", "mm/s^2")


@pytest.mark.parametrize(
    ("per_metre", "label", "unit", "factor", "warned"),
    [
        (39.3700787, "", "in/s^2", 1, False),
        (1000, "", "mm/s^2", 1, False),
        (10, "", "m/s^2", 0.1, False),
        (1000, "g", "g", 1, False),
        (1000, "m/s^2", "m/s^2", 1, True),
    ],
)
def test_uff_system_of_units(tmp_path, per_metre, label, unit, factor, warned):
    system = f"    -1\n   164\n         9 USER\n{per_metre:25.17E}{1:25.17E}{1:25.17E}\n 0.0\n    -1\n"
    function = uff().replace(b" g     ", f" {label:6}".encode())
    record = read(tmp_path, system.replace("E+", "D+").encode() + function)
    assert_signals(record, signals=FIRST * factor)
    assert (record.channels[0].unit, bool(record.warnings)) == (unit, warned)


@pytest.mark.parametrize("stamped", [True, False])
def test_lvm_time_unit_special_blocks_and_declared_rows(tmp_path, stamped):
    block = "***Start_Special***\nChannels\t7\nNotes\t12.5\n***End_Special***\n"
    text = lvm(stamped=stamped).replace("X0\t", "Samples\t90\t90\t\nX_Unit_Label\tms\tms\t\nX0\t")
    record = read(tmp_path, text.replace("\tgo\n", "\n" + block) + block)
    assert_signals(record, dt=1e-5)
    (warning,) = record.warnings
    assert "60 of its 90 rows" in warning


def test_excel_cells_that_are_only_formatted_do_not_count(tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "a", "b"], *np.column_stack([TIME, SIGNALS]).tolist()):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(stream := io.BytesIO())
    assert_signals(read(tmp_path, stream.getvalue()))


@pytest.mark.parametrize(
    ("key", "fill"), [("fill_value", -9999), ("missing_value", "-9999"), ("NoData", -9999.0)]
)
def test_hdf5_fill_values_under_other_spellings(tmp_path, key, fill):
    record = one_set(tmp_path, np.r_[A[:-1], -9999], **{key: fill})
    np.testing.assert_array_equal(record.channels[0].values, np.r_[A[:-1], np.nan])


@pytest.mark.parametrize(
    "scale", [{"scale": 0.001}, {"sensitivities": [99.5, 102]}, {"scale_factor": "see log"}]
)
def test_counts_stored_as_reals_lose_their_unit_under_any_scale_not_applied(tmp_path, scale):
    record = one_set(tmp_path, COUNTS.astype(float), units="g", **scale)
    assert_signals(record, None, COUNTS)
    assert record.channels[0].unit is None and "was not applied" in record.warnings[0]


def test_a_scale_that_was_applied_keeps_the_unit_though_the_values_are_whole(tmp_path):
    record = one_set(tmp_path, COUNTS, units="N", scale_factor=10)
    assert (record.channels[0].unit, record.warnings) == ("N", ())


def test_a_data_set_shorter_than_its_attribute_declares(tmp_path):
    assert "less than it declares" in one_set(tmp_path, A, npts=100).warnings[0]
    assert not one_set(tmp_path, A, npts=len(A), length=3000).warnings


def test_tdms_properties_that_contradict_the_values_or_the_step(tmp_path):
    settings = {"unit_string": "g", "NI_Scaling_Status": "unscaled", "wf_increment": 0.01, "SampleRate": 200}
    with nptdms.TdmsWriter(stream := io.BytesIO()) as writer:
        writer.write_segment([nptdms.ChannelObject("run", "a", COUNTS[:, 0].astype("i2"), settings)])
    record = read(tmp_path, stream.getvalue())
    assert record.channels[0].unit is None and "cannot be applied" in record.warnings[0]
    assert "200 Hz, but wf_increment gives 100 Hz" in record.questions[0].text


def test_lvm_time_unit_inside_a_label(tmp_path):
    text = lvm(stamped=False).replace(
        "Delta_X\t0.01\t0.01", "X_Unit_Label\tTime (ms)\tTime (ms)\nDelta_X\t10\t10"
    )
    assert_signals(read(tmp_path, text))
