"""Inputs that name a server, which is this test's own, and counts who connects to it."""

import json
import os
import pickle
import socketserver
import subprocess
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
from rasters import ENVIRONMENT, PROGRAM

import geotri
from geotri.read.rasters.open import open_raster

X, Y = np.random.default_rng(0).random((2, 40)) * 10
POINTS = pd.DataFrame({"x": X, "y": Y, "z": X + Y})
JOB = {"src_crs": 4326, "method": "linear", "threads": 2, "overwrite": True}


class Counter(socketserver.BaseRequestHandler):
    def handle(self):
        self.server.requests.append(self.request.recv(4096))
        self.request.sendall(b"HTTP/1.0 404 Not Found\r\nContent-Length: 0\r\n\r\n")


@pytest.fixture
def server(tmp_path, monkeypatch):
    with socketserver.TCPServer(("127.0.0.1", 0), Counter) as server:
        server.requests, server.host = [], f"127.0.0.1:{server.server_address[1]}"
        server.url = f"http://{server.host}"
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("no_proxy", "127.0.0.1")  # which must open no way around
        for name, value in {
            "NO_SIGN_REQUEST": "YES",
            "HTTPS": "NO",
            "VIRTUAL_HOSTING": "NO",
        }.items():
            monkeypatch.setenv(f"AWS_{name}", value)
        monkeypatch.setenv("AWS_S3_ENDPOINT", server.host)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def raster_vrt(source):
    return f"""<VRTDataset rasterXSize="10" rasterYSize="10"><SRS>EPSG:4326</SRS>
    <GeoTransform>0, 1, 0, 10, 0, -1</GeoTransform><VRTRasterBand dataType="Float32" band="1">
    <SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource>
    </VRTRasterBand></VRTDataset>"""


def vector_vrt(source):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


def tile_service(url):
    return f"""<GDAL_WMS><Service name="TMS"><ServerUrl>{url}/${{z}}/${{x}}/${{y}}.png</ServerUrl>
    </Service><DataWindow><UpperLeftX>0</UpperLeftX><UpperLeftY>10</UpperLeftY>
    <LowerRightX>10</LowerRightX><LowerRightY>0</LowerRightY><TileLevel>0</TileLevel>
    <TileCountX>1</TileCountX><TileCountY>1</TileCountY></DataWindow>
    <Projection>EPSG:4326</Projection><BandsCount>1</BandsCount></GDAL_WMS>"""


def geojson(**more):
    features = [
        {
            "type": "Feature",
            "properties": {"z": z},
            "geometry": {"type": "Point", "coordinates": at},
        }
        for *at, z in POINTS.to_numpy().tolist()
    ]
    return json.dumps({"type": "FeatureCollection", **more, "features": features})


SOURCES = ["{url}/a", "/vsicurl/{url}/a", "/vsicurl_streaming/{url}/a", "/vsis3/bucket/a"]
SOURCES += ["/vsizip//vsicurl/{url}/a.zip/a"]


@pytest.mark.parametrize("source", [*SOURCES, 'NETCDF:"{url}/a":z', "WMS:{url}/a"])
@pytest.mark.parametrize("option", ["like", "covariates", "above"])
def test_a_raster_vrt_may_name_only_files(server, source, option):
    write("inner.vrt", raster_vrt(source.format(url=server.url)))
    with pytest.raises(geotri.InputError, match=r"inner\.vrt refers to .* no file on this machine"):
        outer = write("outer.vrt", raster_vrt("inner.vrt"))
        geotri.rasterize(POINTS, "out.tif", **{option: outer}, **JOB)
    assert not server.requests


@pytest.mark.parametrize("source", [*SOURCES, "WFS:{url}/a"])
def test_a_vector_vrt_may_name_only_files(server, source):
    write("inner.vrt", vector_vrt(source.format(url=server.url)))
    with pytest.raises(geotri.InputError, match="no file on this machine"):
        geotri.rasterize(POINTS, "out.tif", mask=write("a.vrt", vector_vrt("inner.vrt")), **JOB)
    with pytest.raises(geotri.InputError):
        geotri.read_points("a.vrt")
    assert not server.requests


@pytest.mark.parametrize("source", SOURCES)
def test_an_address_is_not_followed_from_within_an_archive(server, source):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("a.vrt", raster_vrt(source.format(url=server.url)))
    outer = write("outer.vrt", raster_vrt(f"/vsizip/{Path('a.zip').absolute().as_posix()}/a.vrt"))
    with pytest.raises(geotri.InputError):
        geotri.rasterize(POINTS, "out.tif", covariates=outer, **JOB)
    assert not server.requests


def test_a_vrt_of_local_files_is_read(server):
    Path("folder").mkdir()
    grid = geotri.rasterize(POINTS, "folder/a.tif", res=1, bounds=(0, 0, 10, 10), **JOB).grid
    like = write("folder/a.vrt", raster_vrt("a.tif"))
    assert geotri.rasterize(POINTS, "out.tif", like=like, **JOB).grid.bounds == grid.bounds


@pytest.mark.parametrize("option", ["covariates", "above"])
def test_a_service_is_not_asked(server, option):
    coverage = f"<ServiceURL>{server.url}/?</ServiceURL><CoverageName>a</CoverageName>"
    for text in (tile_service(server.url), f"<WCS_GDAL>{coverage}</WCS_GDAL>"):
        with pytest.raises(geotri.InputError):
            geotri.rasterize(POINTS, "out.tif", **{option: write("a.xml", text)}, **JOB)
    assert not server.requests


def test_a_worker_asks_no_service(server):
    """Tiles' workers get a raster as a pickle, and open it on a thread of their own."""
    read = pickle.loads(pickle.dumps(open_raster(write("a.xml", tile_service(server.url))).read))
    with ThreadPoolExecutor(1) as pool, pytest.raises(geotri.InputError, match="network"):
        pool.submit(read, 0, 0, 2, 2).result()
    assert not server.requests


@pytest.mark.parametrize("kind", ["link", "url"])
def test_the_crs_of_a_geojson_is_not_fetched(server, kind):
    crs = {"type": kind, "properties": {"href": server.url, "url": server.url}}
    assert geotri.read_points(write("a.geojson", geojson(crs=crs))).crs is None
    assert geotri.read_points("a.geojson", crs=32616).crs == "EPSG:32616"
    assert not server.requests


def test_the_schema_and_links_of_gml_are_not_fetched(server, monkeypatch):
    monkeypatch.setenv("GML_SKIP_RESOLVE_ELEMS", "NONE")
    schema = f"{server.url}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a:a"
    members = "".join(
        f'<gml:featureMember><a:a><a:z>{z}</a:z><a:see xlink:href="{server.url}/b.gml#b"/><a:at>'
        f"<gml:Point><gml:pos>{x} {y}</gml:pos></gml:Point></a:at></a:a></gml:featureMember>"
        for x, y, z in POINTS.to_numpy()
    )
    text = f"""<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:a="urn:a"
    xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:a {schema}"
    >{members}</wfs:FeatureCollection>"""
    assert len(geotri.read_points(write("a.gml", text), field="z")) == len(POINTS)
    assert not server.requests


def test_proj_fetches_no_grid(server):
    script = """
import geotri, pandas, pyproj.network
points = pandas.DataFrame({"x": [-100, -99, -99], "y": [40, 40, 41], "z": [1, 2, 3]})
geotri.rasterize(points, "a.tif", src_crs=4267, dst_crs=26914, method="linear", res=2000, threads=2)
assert pyproj.network.is_network_enabled()
"""
    settings = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": server.url, "no_proxy": "127.0.0.1"}
    settings["PROJ_USER_WRITABLE_DIRECTORY"] = str(Path.cwd())
    done = subprocess.run(
        [PROGRAM[0], "-c", script], env=ENVIRONMENT | settings, capture_output=True
    )
    assert done.returncode == 0 and not server.requests, done.stderr


def test_the_users_own_code_still_reaches_the_server(server):
    """This also shows that the server counts, and that these inputs would reach it."""
    service = write("a.xml", tile_service(server.url))
    link = write("a.geojson", geojson(crs={"type": "link", "properties": {"href": server.url}}))
    with pytest.raises(geotri.InputError):
        geotri.rasterize(POINTS, "out.tif", covariates=service, **JOB)
    geotri.read_points(link)
    assert not server.requests and os.environ["no_proxy"] == "127.0.0.1"
    with rasterio.open(service) as file, pytest.raises(rasterio.RasterioIOError):
        file.read()
    assert (by_rasterio := len(server.requests))
    with suppress(RuntimeError, RuntimeWarning):
        pyogrio.read_info(link)
    assert len(server.requests) > by_rasterio
