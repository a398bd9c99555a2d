"""Start QGIS without a window, and load the plugin that is on the path."""

import os
import sys

import pytest
from qgis.core import QgsApplication, QgsProject

application = QgsApplication([], False)
application.initQgis()

from geotri_qgis import classFactory  # noqa: E402
from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
plugin = classFactory(None)
plugin.initProcessing()


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().clear()


def pytest_sessionfinish(session, exitstatus):
    session.config.status = exitstatus


def pytest_unconfigure(config):
    """QGIS crashes if Python takes its objects apart in the wrong order, so leave at once."""
    sys.stdout.flush()
    os._exit(getattr(config, "status", 1))
