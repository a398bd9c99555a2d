import numpy as np
import pandas as pd
import pytest
from clouds import UTM


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def survey():
    """Write points that are given in metres from a UTM origin, and return the file's name."""

    def survey(x, y, z, name="survey.csv", column="z"):
        x, y, z = np.broadcast_arrays(x, y, z)
        pd.DataFrame({"x": x + UTM[0], "y": y + UTM[1], column: z}).to_csv(name, index=False)
        return name

    return survey
