import json
import zlib
from dataclasses import replace

import h5py
import numpy as np
import pytest
from support.projects import assert_same, noise_project
from support.specimens import specimen

from gpsi_app.errors import InputError
from gpsi_app.project import migrations
from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.model import Project
from gpsi_app.records.record import Record
from gpsi_app.study.result import Result
from gpsi_app.study.settings.description import Study
from gpsi_app.study.signature import Signature

VALUES = "arrays/test0.records.0.channels.0.values"


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "振動 test.gpsi"
    save_project(noise_project(), path)
    return path


SIGNATURE = Signature(
    sensors=[{"name": "roof", "floor": 1, "quantity": "drift", "level": 0.1}],
    modes=[{"number": 1, "values": [2.0, 1.0], "covariance": [[1e-6, 0], [0, 1e-4]], "by_amplitude": -0.001}],
    form="shear", masses=[1.0], heights=None, names=["k1"], values=[54.6], doubts=[[0.02]],
)  # fmt: skip


def edit_manifest(path, change):
    with h5py.File(path, "r+") as file:
        manifest = json.loads(file["manifest"][...].tobytes())
        change(manifest)
        text = json.dumps(manifest).encode()
        del file["manifest"]
        file["manifest"] = np.frombuffer(text, np.uint8)
        file.attrs["manifest_crc32"] = zlib.crc32(text)


def assert_refused(path, words):
    before = path.read_bytes()
    with pytest.raises(InputError, match=words) as refusal:
        load_project(path)
    assert str(path) in str(refusal.value) and path.read_bytes() == before


def test_every_field_of_records_and_results_comes_back(tmp_path):
    project = noise_project("../<b>=1+1</b>\0")
    analysis = project.analyses[0]
    result = specimen(Result, {Study: project.study(analysis), Signature: SIGNATURE})
    result = replace(result, log_evidence=-np.inf, log_likelihood=np.float64("nan"), log_evidence_error=None)
    analysis = analysis.with_result(result, project.records(analysis))
    project = project.put(replace(analysis, new_records={"/x/y.csv": specimen(Record, {})}))
    save_project(project, tmp_path / "a.gpsi")
    loaded = load_project(tmp_path / "a.gpsi")
    assert_same(project, loaded)
    assert not loaded.is_stale(loaded.analyses[0])


def test_an_empty_project_comes_back(tmp_path):
    save_project(Project(), tmp_path / "a.gpsi")
    assert load_project(tmp_path / "a.gpsi") == Project()


def test_a_duplicated_test_stores_its_data_once(tmp_path):
    project = noise_project(samples=50_000)
    save_project(project.put(project.copy_of(project.tests[0].id)), tmp_path / "a.gpsi")
    assert (tmp_path / "a.gpsi").stat().st_size < 4.1 * 50_000 * 8


def test_a_project_that_would_not_open_never_replaces_one_that_does(saved):
    project = noise_project()
    with pytest.raises(ValueError, match="missing"):
        save_project(Project(project.analyses), saved)
    assert load_project(saved).tests


def test_no_flipped_bit_goes_unnoticed(tmp_path):
    project, path = noise_project(samples=120), tmp_path / "a.gpsi"
    save_project(project, path)
    whole, refused = path.read_bytes(), 0
    random = np.random.default_rng(1)
    for position in [*range(64), *random.integers(len(whole), size=400)]:
        damaged = bytearray(whole)
        damaged[position] ^= 1 << random.integers(8)
        path.write_bytes(damaged)
        try:
            assert_same(project, load_project(path))  # the bit was padding
        except InputError as error:
            assert "damaged" in str(error)
            refused += 1
    assert refused > 300


@pytest.mark.parametrize("share", [0, 0.001, 0.3, 0.999])
def test_a_file_cut_short_is_refused(saved, share):
    whole = saved.read_bytes()
    saved.write_bytes(whole[: int(share * len(whole))])
    assert_refused(saved, "damaged")


def test_other_files_are_refused(tmp_path):
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file["x"] = [1.0]
    assert_refused(tmp_path / "data.h5", "not a GPSI project")
    for path in (tmp_path / "absent.gpsi", tmp_path):
        with pytest.raises(InputError, match=r"could not be opened|not a file"):
            load_project(path)


def test_a_newer_version_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = migrations.FORMAT_VERSION + 1
    assert_refused(saved, "newer GPSI")


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest: manifest["items"][0].update(kind="hologram"),
        lambda manifest: manifest["items"][0]["fields"].update(colour="red"),
        lambda manifest: manifest["items"][2]["fields"]["settings"].update(patience=3),
    ],
)
def test_what_a_newer_version_added_is_never_dropped_silently(saved, change):
    edit_manifest(saved, change)
    assert_refused(saved, "newer GPSI")


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest: manifest["items"].pop(0),
        lambda manifest: manifest["items"].append(manifest["items"][0]),
        lambda manifest: manifest["items"][0]["fields"].update(name=3),
        lambda manifest: manifest["items"][0]["fields"].update(records={}),
        lambda manifest: manifest["items"][1]["fields"]["model"].update(masses=[-1]),
        lambda manifest: manifest.update(items=7),
    ],
)
def test_an_inconsistent_manifest_is_refused(saved, change):
    edit_manifest(saved, change)
    assert_refused(saved, "damaged")


def test_a_field_added_since_the_file_was_saved_takes_its_default(saved):
    edit_manifest(saved, lambda manifest: manifest["items"][2]["fields"].pop("variant_ids"))
    assert load_project(saved).analyses[0].variant_ids == ()


def test_older_versions_are_migrated_in_memory(saved, monkeypatch):
    def rename(manifest):
        manifest["items"][0]["fields"]["name"] = "Migrated"
        return manifest

    monkeypatch.setitem(migrations.MIGRATIONS, migrations.FORMAT_VERSION, rename)
    monkeypatch.setattr(migrations, "FORMAT_VERSION", migrations.FORMAT_VERSION + 1)
    before = saved.read_bytes()
    assert load_project(saved).tests[0].name == "Migrated" and saved.read_bytes() == before


@pytest.mark.parametrize("how", ["external link", "soft link", "external storage", "virtual"])
def test_links_are_not_followed_even_to_the_right_data(saved, tmp_path, how):
    other, raw = str(tmp_path / "other.h5"), tmp_path / "raw.bin"
    with h5py.File(saved, "r+") as file, h5py.File(other, "w") as elsewhere:
        values = elsewhere["x"] = file[VALUES][...]
        values.tofile(raw)
        file.move(VALUES, "moved")
        if how == "virtual":
            layout = h5py.VirtualLayout(values.shape, values.dtype)
            layout[:] = h5py.VirtualSource(other, "x", values.shape)
            file.create_virtual_dataset(VALUES, layout)
        elif how == "external storage":
            file.create_dataset(VALUES, values.shape, values.dtype, external=[(str(raw), 0, values.nbytes)])
        else:
            file[VALUES] = h5py.SoftLink("/moved") if how == "soft link" else h5py.ExternalLink(other, "x")
    assert_refused(saved, "links are not followed")


def test_a_huge_array_is_refused_before_it_is_allocated(saved):
    with h5py.File(saved, "r+") as file:
        del file[VALUES]
        file.create_dataset(VALUES, (2**45,), "f8", chunks=(1024,))
    assert_refused(saved, "more than the file can hold")
