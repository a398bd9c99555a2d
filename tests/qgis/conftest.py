"""A real QGIS, with the built ZIP unpacked into a new profile.

GEOTRI_QGIS_PREFIX names a QGIS other than /usr, such as a conda environment.
GEOTRI_QGIS_ZIP names a ZIP to test instead of building one.
GEOTRI_REQUIRE_QGIS=1 fails these tests, instead of skipping them, where QGIS is missing.
"""

import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

import locket
import pytest

ROOT = Path(__file__).parents[2]
collect_ignore = ["inside"]  # these run in QGIS's own Python; see test_inside.py


@dataclass(frozen=True)
class Profile:
    """A QGIS user who has installed the plugin."""

    prefix: Path
    home: Path

    @property
    def plugins(self) -> Path:
        return self.home / "profiles/default/python/plugins"

    def install(self, archive: Path) -> "Profile":
        with zipfile.ZipFile(archive) as file:
            file.extractall(self.plugins)
        self.process("plugins", "enable", "geotri_qgis").check_returncode()
        return self

    def run(self, *command: object, cwd: Path = ROOT, **more: str) -> subprocess.CompletedProcess:
        environment = {
            k: v for k, v in os.environ.items() if not k.startswith(("PYTEST", "PYTHON"))
        }
        environment |= {
            "PATH": f"{self.prefix / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.home),
            "QT_QPA_PLATFORM": "offscreen",
            "PROJ_DATA": str(self.prefix / "share/proj"),  # as activating a conda environment does
            "HOME": str(self.home),
        }
        return subprocess.run(
            [str(each) for each in command],
            env=environment | more,
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=300,
        )

    def python(self, *arguments: object, cwd: Path) -> subprocess.CompletedProcess:
        """Run QGIS's own Python, which finds the plugin, Processing and the modules in `cwd`."""
        own = self.prefix / "share/qgis/python"
        folders = ":".join(map(str, [cwd, self.plugins, own, own / "plugins"]))
        settings = {"PYTHONPATH": folders, "QGIS_PREFIX_PATH": str(self.prefix)}
        return self.run(self.prefix / "bin/python3", *arguments, cwd=cwd, **settings)

    @property
    def qgis_process(self) -> Path:
        # Debian 12's wrapper script passes an option that the program does not know.
        program = self.prefix / "bin/qgis_process.bin"
        return program if program.exists() else program.with_suffix("")

    def process(self, *arguments: object, **more: str) -> subprocess.CompletedProcess:
        return self.run(self.qgis_process, *arguments, cwd=self.home, **more)


def require(program: Path | str, package: str) -> None:
    if not shutil.which(program):
        message = f"The QGIS plugin was not tested: {program} is missing (Debian: {package})."
        (pytest.fail if os.environ.get("GEOTRI_REQUIRE_QGIS") == "1" else pytest.skip)(message)


@pytest.fixture(scope="session")
def prefix() -> Path:
    folder = Path(os.environ.get("GEOTRI_QGIS_PREFIX", "/usr"))
    require(folder / "bin/qgis_process", "qgis python3-qgis qgis-providers")
    return folder


@pytest.fixture(scope="session")
def screen() -> list[str]:
    """What to put before a command that needs a display."""
    require("xvfb-run", "xvfb xauth")
    return ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1500x940x24 -dpi 96"]


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    def build(*options: str) -> Path:
        archive = tmp_path_factory.mktemp("dist") / "plugin.zip"
        script = ROOT / "qgis_plugin/build.py"
        # Parallel test workers share the build folder.
        with locket.lock_file(str(tmp_path_factory.getbasetemp().parent / "plugin.lock")):
            subprocess.run([sys.executable, script, "--output", archive, *options], check=True)
        return archive

    return build


@pytest.fixture(scope="session")
def archive(prefix, build) -> Path:
    return Path(os.environ.get("GEOTRI_QGIS_ZIP") or build())


@pytest.fixture(scope="session")
def new_profile(prefix, tmp_path_factory):
    return lambda archive: Profile(prefix, tmp_path_factory.mktemp("qgis")).install(archive)


@pytest.fixture(scope="session")
def profile(new_profile, archive) -> Profile:
    return new_profile(archive)
