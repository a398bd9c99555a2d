from geotri.arrays import Bytes, Floats, Rows

def decode(
    records: Bytes,
    is_extended: bool,
    wanted: Bytes,
    scales: Floats,
    offsets: Floats,
    class_counts: Rows,
    chosen: Rows,
    x: Floats,
    y: Floats,
    z: Floats,
) -> tuple[int, int]: ...
