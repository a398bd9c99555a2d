"""A layer that leads to a server, which is this test's own, and counts who connects to it."""

import subprocess
import sys
from contextlib import suppress

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer
from tools import EAST, NORTH, UTM, on_plane, run

# In a process of its own, for GDAL's bindings may hold the GIL while they wait.
SERVER = """
import socket, sys
server = socket.create_server(("127.0.0.1", 0))
print(server.getsockname()[1], flush=True)
while True:
    with server.accept()[0] as client:
        with open(sys.argv[1], "ab") as log:
            log.write(client.recv(4096))
        client.sendall(b"HTTP/1.0 404 Not Found\\r\\nContent-Length: 0\\r\\n\\r\\n")
"""


def test_a_service_is_not_asked_and_qgis_still_can(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    log, path = tmp_path / "requests", tmp_path / "service.xml"
    with subprocess.Popen([sys.executable, "-c", SERVER, log], stdout=subprocess.PIPE) as server:
        try:
            url = f"http://127.0.0.1:{int(server.stdout.readline())}/${{z}}/${{x}}/${{y}}.png"
            path.write_text(
                f"""<GDAL_WMS><Service name="TMS"><ServerUrl>{url}</ServerUrl></Service>
                <DataWindow>
                <UpperLeftX>{EAST - 9}</UpperLeftX><UpperLeftY>{NORTH + 999}</UpperLeftY>
                <LowerRightX>{EAST + 999}</LowerRightX><LowerRightY>{NORTH - 9}</LowerRightY>
                <TileLevel>0</TileLevel><TileCountX>1</TileCountX><TileCountY>1</TileCountY>
                </DataWindow><Projection>{UTM}</Projection><BandsCount>1</BandsCount></GDAL_WMS>"""
            )
            options = QgsRasterLayer.LayerOptions(loadDefaultStyle=False)
            layer = QgsRasterLayer(str(path), "service", "gdal", options)
            log.write_bytes(b"")  # of what QGIS asked as it loaded the layer
            with pytest.raises(QgsProcessingException, match="does not use the network"):
                run("interpolate", INPUT=on_plane(), ABOVE=layer, METHOD="linear")
            assert log.read_bytes() == b""
            with suppress(RuntimeError):  # the server has no such tile
                gdal.Open(str(path)).ReadRaster(0, 0, 1, 1)
            assert log.read_bytes().startswith(b"GET /0/0/0.png")
        finally:
            server.kill()
