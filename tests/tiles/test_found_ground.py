"""The ground that is found in tiles is that of one piece."""

import numpy as np
from reader_tools import write_las
from scans import CORNER, hillside


def test_files_that_cut_a_roof_beside_a_classified_one(compare, tmp_path):
    xyz, is_ground = hillside(15_000)
    (folder := tmp_path / "lidar").mkdir()
    file = np.digitize(xyz[:, 0], [70, 140])
    for k, classes in enumerate([np.zeros(len(xyz), int)] * 2 + [1 + is_ground]):
        write_las(folder / f"{k}.laz", (xyz + CORNER)[file == k], classes[file == k])
    _, tiled = compare(folder, tile_points=3000, res=2, method="linear", dst_crs=32631)
    assert any(f"of {np.count_nonzero(file < 2):,} points as ground" in n for n in tiled.notes)
