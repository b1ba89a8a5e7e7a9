import json

import pytest

from gpsi_app.errors import InputError
from gpsi_app.inspection import describe
from gpsi_app.records.reading import read_file

LISTS = {"formats": 24, "more-formats": 6, "awkward": 29}
# Where the values alone do not show that the fault was seen.
WARNINGS = {
    "cut_in_metadata.tdms": "cut off",
    "lvm_fewer_than_declared.lvm": "less than it declares",
    "one_unreadable_set.h5": "z is damaged",
    "unknown_scale.tdms": "scales of 'other'",
    "testlab_export.mat": "SI units",
}
REFUSALS = {
    "comma_both_time_only.csv": "both columns and decimals",
}


@pytest.mark.parametrize(("folder", "number"), [(name, i) for name in LISTS for i in range(LISTS[name])])
def test_reference_files_give_their_known_values(reference_data, folder, number):
    listed = json.loads((reference_data / folder / "expected.json").read_text("utf-8"))
    assert len(listed) == LISTS[folder]
    expected = listed[number]
    path, check = reference_data / folder / expected["file"], expected["check"]
    if expected["file"] in REFUSALS:
        with pytest.raises(InputError, match=REFUSALS[expected["file"]]):
            read_file(path)
        return
    summary = describe(read_file(path))
    channels = summary["channels"]
    # Its note allows the channel whose scale is unknown to stay, without its unit.
    if expected["file"] == "unknown_scale.tdms":
        assert channels.pop()["unit"] is None
    assert len(channels) == expected["channels"]
    alike = [each for each in channels if each["rms"] == pytest.approx(check["rms"])]
    channel = next(each for each in alike if check["name"] in (None, each["name"]))
    assert (channel["samples"], channel["unit"]) == (expected["samples"], check["unit"])
    assert channel["dt"] == pytest.approx(expected["dt"])
    assert bool(channel["dt_source"]) == bool(channel["dt"])
    assert channel["first"] == pytest.approx(check["first"])
    assert WARNINGS.get(expected["file"], "") in " ".join(summary["warnings"])
