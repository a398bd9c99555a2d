"""Real processes: a cluster that loses a worker, local workers, and Ctrl-C."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dask
import distributed
import layouts
import psutil
import pytest
from tiles import scenes
from tiles.waiting import wait_until

import geotri
from geotri.tiles.cluster import start_local

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(geotri.__file__).parents[1])}
OPTIONS = {"res": 0.2, "method": "goodman-said", "src_crs": layouts.UTM}
LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def source(tmp_path):
    """Points, with their raster in whole.tif."""
    path = scenes.write_scene(tmp_path / "points.parquet", *layouts.lake())
    geotri.rasterize(path, tmp_path / "whole.tif", **OPTIONS)
    return path


@contextmanager
def python(folder, *arguments, stderr=subprocess.DEVNULL):
    command = [sys.executable, *map(str, arguments)]
    with psutil.Popen(command, cwd=folder, env=ENVIRONMENT, stderr=stderr, text=True) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.kill()


def tiles_in(folder):
    return len(list(folder.glob("dem.tif.work/tile-*.npz")))


def test_a_cluster_that_loses_a_worker(source, tmp_path):
    contact = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        scheduler = ["scheduler", "--port", 0, "--scheduler-file", contact]
        stack.enter_context(python(tmp_path, "-m", "dask", *scheduler, *LOOPBACK_ONLY))
        wait_until(lambda: contact.exists() and contact.read_text(encoding="utf-8").endswith("}"))
        address = json.loads(contact.read_text(encoding="utf-8"))["address"]
        worker = ["worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
        victim, _ = (
            stack.enter_context(python(tmp_path, "-m", "dask", *worker, *LOOPBACK_ONLY))
            for _ in range(2)
        )
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        tiles_at_death = []

        def kill_midway(done, total):
            if not tiles_at_death and tiles_in(tmp_path) >= 10:
                victim.kill()
                tiles_at_death.append(tiles_in(tmp_path))

        output, tiling = tmp_path / "dem.tif", {"scheduler": address, "tile_points": 200}
        report = geotri.rasterize(source, output, progress=kill_midway, **tiling, **OPTIONS)
    assert tiles_at_death[0] < int(report.notes[-1].split()[1])
    scenes.assert_same_rasters(output, tmp_path / "whole.tif")


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_an_interrupted_command_resumes(source, tmp_path):
    command = ["-m", "geotri", "grid", source.name, "dem.tif", "--tiled", "--tile-points", 200]
    command += ["--res", 0.2, "--src-crs", layouts.UTM, "--threads", 1, "--method", "goodman-said"]
    with python(tmp_path, *command, stderr=subprocess.PIPE) as run:
        wait_until(lambda: tiles_in(tmp_path) >= 5)
        workers = run.children(recursive=True)
        listeners = {
            connection.laddr.ip
            for process in (run, *workers)
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
        run.send_signal(signal.SIGTERM)
        said = run.communicate()[1]
    assert listeners == {"127.0.0.1"}
    assert len(workers) == 1
    assert not workers[0].is_running()
    assert "Run again to resume" in said
    assert "Traceback" not in said
    assert not (tmp_path / "dem.tif").exists()

    finished = tiles_in(tmp_path)
    own = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **own) as cluster:
        command += ["--scheduler", cluster.scheduler_address]
        with python(tmp_path, *command, stderr=subprocess.PIPE) as run:
            assert f"{finished} of them in an earlier run" in run.communicate()[1]
    scenes.assert_same_rasters(tmp_path / "dem.tif", tmp_path / "whole.tif")
    assert {path.name for path in tmp_path.iterdir()} == {source.name, "dem.tif", "whole.tif"}


def test_a_script_needs_no_main_guard(source, tmp_path):
    call = f"geotri.rasterize({source.name!r}, 'dem.tif', tiled=True, threads=1, **{OPTIONS})"
    (tmp_path / "script.py").write_text(f"import geotri\n{call}\n")
    with python(tmp_path, "script.py", stderr=subprocess.PIPE) as run:
        assert run.communicate()[1] == ""
    scenes.assert_same_rasters(tmp_path / "dem.tif", tmp_path / "whole.tif")


def test_the_loss_of_every_local_worker_is_an_error(tmp_path):
    with start_local(1) as workers, pytest.raises(geotri.GeotriError, match="have stopped"):
        list(workers.map(os._exit, [1], tmp_path, lambda: None))


def test_a_scheduler_that_does_not_answer(source, tmp_path):
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(geotri.GeotriError, match=f"No Dask scheduler answers at {address}"):
            geotri.rasterize(source, tmp_path / "dem.tif", scheduler=address)


def test_a_worker_without_geotri_is_named(source, tmp_path):
    with start_local(1) as workers:
        workers.client.wait_for_workers(1, timeout=120)
        (address,) = workers.client.run(lambda: sys.modules.update(geotri=None))
        with pytest.raises(geotri.GeotriError, match=f"worker at {address} lacks geotri"):
            geotri.rasterize(source, tmp_path / "dem.tif", scheduler=workers.client)


def test_workers_must_match_in_version(source, tmp_path, client, monkeypatch):
    monkeypatch.setattr("geotri.tiles.cluster.VERSION", "0")
    with pytest.raises(geotri.GeotriError, match="but this is 0"):
        geotri.rasterize(source, tmp_path / "dem.tif", scheduler=client)


def test_a_scheduler_that_needs_a_certificate(source, tmp_path, client):
    with pytest.raises(geotri.InputError, match="needs a certificate"):
        geotri.rasterize(source, tmp_path / "a.tif", scheduler=client.scheduler.address, **OPTIONS)
