"""The input files of a job, each of which can be read on its own."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from geotri.io.read import plan_inputs, read_chunks
from geotri.io.read_options import ReadOptions
from geotri.points import Points

_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".csvt", ".mid", ".xsd")


@dataclass(frozen=True)
class Input:
    """A file, with the options that apply to it."""

    path: Path
    options: ReadOptions

    @classmethod
    def plan(cls, files: list[Path], reading: dict[str, Any]) -> list["Input"]:
        planned = plan_inputs(files, ReadOptions.checked(**reading))
        return [cls(path, options) for path, _, options in planned]

    def chunks(self) -> Iterator[Points]:
        return read_chunks(self.path, **self._keywords())

    def fingerprint(self) -> str:
        """Text that changes with the options, the file, or those that are read along with it."""
        files = [self.path, Path(f"{self.path}-wal")]
        files += [self.path.with_suffix(end) for each in _SIDECARS for end in (each, each.upper())]
        files += sorted(self.path.iterdir()) if self.path.is_dir() else []
        states = [(str(file), file.stat()) for file in files if file.is_file()]
        return repr([self._keywords(), *((name, s.st_size, s.st_mtime_ns) for name, s in states)])

    def _keywords(self) -> dict[str, Any]:
        keywords = asdict(self.options)
        keywords["missing"] = [*keywords["missing"], *sorted(keywords.pop("missing_words"))]
        return keywords
