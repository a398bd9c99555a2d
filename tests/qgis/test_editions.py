"""ZIPs without a core that fits: the plugin loads, and uses an installed geotri or says how."""

import json
import platform
import runpy
import zipfile
from pathlib import Path

import rasterio

import geotri

ROOT = Path(__file__).parents[2]
MACHINE = {"aarch64": "arm64"}.get(platform.machine(), platform.machine())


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
        assert f"geotri_qgis/bundle/cores/linux-{MACHINE}/{module}" in names
    assert f"version={geotri.__version__}\n" in metadata
    assert "qgisMaximumVersion=4.99\n" in metadata
    assert "geotri_qgis/help/docs/qgis.html" in names


def test_addresses_come_from_options_or_a_remote(build, monkeypatch):
    slim = build("--no-binaries", "--repository=https://example.org/a/b", "--email=a@example.org")
    with zipfile.ZipFile(slim) as file:
        lines = file.read("geotri_qgis/metadata.txt").decode().splitlines()
    assert {"tracker=https://example.org/a/b/issues", "email=a@example.org"} < set(lines)
    monkeypatch.syspath_prepend(ROOT / "qgis_plugin")
    web_page = runpy.run_path(str(ROOT / "qgis_plugin/build.py"))["web_page"]
    for remote in ("git@example.org:a/b.git", "https://me:secret@example.org/a/b.git"):
        assert web_page(remote) == "https://example.org/a/b"
    assert [web_page(each) for each in ("", "/srv/geotri.git", "file:///srv/geotri")] == [None] * 3


def test_without_binaries_it_uses_an_installed_geotri(build, new_profile, profile, tmp_path):
    slim = build("--no-binaries")
    with zipfile.ZipFile(slim) as file:
        assert not [name for name in file.namelist() if "/bundle/" in name]
    user = new_profile(slim)
    result = interpolate(user, tmp_path)
    assert result.returncode != 0
    assert f"no compiled core for linux-{MACHINE}, and geotri is not installed" in result.stdout
    assert "pip install --no-deps ." in result.stdout

    result = interpolate(
        user, tmp_path, PYTHONPATH=str(next(profile.home.glob("**/geotri/*-linux-*")))
    )
    assert result.returncode == 0, result.stdout
    with rasterio.open(tmp_path / "out.tif") as file:
        assert set(file.read(1, masked=True).compressed()) == {7}


def test_a_core_for_another_machine_is_explained(archive, new_profile, tmp_path):
    user = new_profile(archive)
    for core in user.home.rglob("*.so"):
        core.write_bytes(b"not for this machine")
    result = interpolate(user, tmp_path)
    assert result.returncode != 0
    assert "The plugin's core does not load on Linux" in result.stdout
    assert "Traceback" not in result.stdout
    assert not (tmp_path / "out.tif").exists()
