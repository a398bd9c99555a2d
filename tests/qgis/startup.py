"""Quit at an error that QGIS would show in a window, and wait for someone to close.

QGIS runs this before it loads any plugin, if PYQGIS_STARTUP names it.
"""

import os
import traceback

import qgis.utils


def quit_with(kind, error, trace, *_, **__):
    os.write(1, "".join(traceback.format_exception(kind, error, trace)).encode())
    os._exit(1)


qgis.utils.showException = quit_with
