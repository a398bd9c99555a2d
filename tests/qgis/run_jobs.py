"""In QGIS's Python: interpolate with each set of parameters in jobs.json, and record the logs."""

import json
import os
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback

application = QgsApplication([], False)
application.initQgis()

import processing  # noqa: E402
from geotri_qgis import classFactory  # noqa: E402

plugin = classFactory(None)
plugin.initProcessing()


class Recorder(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.told = {"notes": [], "warnings": [], "error": None}

    def pushInfo(self, text):
        if not text.startswith("Results: "):  # Processing's own
            self.told["notes"].append(text)

    def pushWarning(self, text):
        self.told["warnings"].append(text)


logs = []
for parameters in json.loads(Path("jobs.json").read_text(encoding="utf-8")):
    feedback = Recorder()
    try:
        processing.run("geotri:interpolate", parameters, feedback=feedback)
    except QgsProcessingException as error:
        feedback.told["error"] = str(error).strip()
    logs.append(feedback.told)
Path("logs.json").write_text(json.dumps(logs))
os._exit(0)  # QGIS crashes if Python takes its objects apart in the wrong order
