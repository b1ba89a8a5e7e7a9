import json

import pytest

from gpsi_app.errors import InputError
from gpsi_app.inspection import describe
from gpsi_app.records.reading import read_file


@pytest.mark.parametrize("number", range(24))
def test_public_instrument_files_give_their_known_values(reference_data, number):
    expected = json.loads((reference_data / "formats/expected.json").read_text("utf-8"))[number]
    path, check = reference_data / "formats" / expected["file"], expected["check"]
    if "timeseries" in expected["quirk"]:
        with pytest.raises(InputError, match="Export plain arrays"):
            read_file(path)
        return
    channels = describe(read_file(path))["channels"]
    assert len(channels) == expected["channels"]
    channel = next(each for each in channels if each["rms"] == pytest.approx(check["rms"]))
    assert (channel["samples"], channel["unit"]) == (expected["samples"], check["unit"])
    assert channel["dt"] == pytest.approx(expected["dt"])
    assert channel["first"] == pytest.approx(check["first"])
    assert check["name"] in (None, channel["name"])
