"""Reopen what geotri wrote."""

import os
import sys

import rasterio
from clouds import ROOT

RAIN = ROOT / "sample_data/colorado_rain_1990.csv"
HEIGHTS = ROOT / "sample_data/jacksboro_elevation.csv"
PROGRAM = [sys.executable, "-m", "geotri"]
# So that a child process finds the same geotri from any folder.
ENVIRONMENT = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def cells(path, band=1):
    with rasterio.open(path) as file:
        return file.read(band)


def profile(path):
    with rasterio.open(path) as file:
        return {
            **file.profile,
            **file.tags(),
            **file.tags(ns="IMAGE_STRUCTURE"),
            "bounds": tuple(file.bounds),
            "res": file.res,
            "names": file.descriptions,
            "overviews": file.overviews(1),
        }
