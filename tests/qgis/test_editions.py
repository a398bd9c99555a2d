"""ZIPs without a core that fits: the plugin loads, and uses an installed geotri or says how."""

import json
import zipfile
from pathlib import Path

import rasterio

import geotri

ROOT = Path(__file__).parents[2]


def interpolate(profile, folder, **environment):
    corners = {"type": "MultiPoint", "coordinates": [[0, 0, 7], [1, 0, 7], [0, 1, 7]]}
    (folder / "in.geojson").write_text(json.dumps(corners))
    files = f"--INPUT={folder / 'in.geojson'}", f"--OUTPUT={folder / 'out.tif'}"
    return profile.process("run", "geotri:interpolate", *files, **environment)


def test_the_zip_holds_one_folder_with_the_library(archive):
    with zipfile.ZipFile(archive) as file:
        names, metadata = file.namelist(), file.read("geotri_qgis/metadata.txt").decode()
    assert {name.split("/")[0] for name in names} == {"geotri_qgis"}
    for source in ROOT.glob("geotri/**/*.pyx"):
        module = source.relative_to(ROOT).with_suffix(".abi3.so")
        assert f"geotri_qgis/bundle/{module}" in names
    assert f"version={geotri.__version__}\n" in metadata
    assert "qgisMaximumVersion=4.99\n" in metadata


def test_without_binaries_it_uses_an_installed_geotri(build, new_profile, profile, tmp_path):
    slim = build("--no-binaries")
    with zipfile.ZipFile(slim) as file:
        assert {Path(name).suffix for name in file.namelist()} == {".py", ".txt", ".svg", ""}
    user = new_profile(slim)
    result = interpolate(user, tmp_path)
    assert result.returncode != 0
    assert "holds no compiled core, and geotri is not installed" in result.stdout
    assert "pip install --no-deps ." in result.stdout

    result = interpolate(user, tmp_path, PYTHONPATH=str(profile.plugins / "geotri_qgis/bundle"))
    assert result.returncode == 0, result.stdout
    with rasterio.open(tmp_path / "out.tif") as file:
        assert set(file.read(1, masked=True).compressed()) == {7}


def test_a_core_for_another_machine_is_explained(archive, new_profile, tmp_path):
    user = new_profile(archive)
    for core in user.plugins.rglob("*.so"):
        core.write_bytes(b"not for this machine")
    result = interpolate(user, tmp_path)
    assert result.returncode != 0
    assert "The plugin's core does not load on Linux" in result.stdout
    assert "Traceback" not in result.stdout
    assert not (tmp_path / "out.tif").exists()
