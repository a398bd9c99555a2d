"""What `geotri info` prints."""

from collections.abc import Iterator
from typing import Any


def description(report: dict[str, Any]) -> str:
    """Lay out what `geotri.describe` has found, for a terminal."""
    return "\n".join(_lines(report))


def _lines(report: dict[str, Any]) -> Iterator[str]:
    facts = {"source": report["source"], "format": report["format"], **report["detected"]}
    if report["x"] is not None:
        facts["position"] = list(dict.fromkeys((report["x"], report["y"])))
    facts["values"] = report["fields"] or None
    if report["points"] is not None:
        facts["points"] = f"{report['points']:,}"
        facts["CRS"] = report["crs_name"] or "none (see --src-crs)"
        facts["bounds"] = " ".join(f"{end:.10g}" for end in report["bounds"])
    if report["spacing"] is not None:
        unit = f" {report['length_unit']}".rstrip()
        facts["spacing"] = (
            f"{float(format(report['spacing'], '.3g')):,g}{unit} to the nearest point"
        )
    for label, fact in facts.items():
        if fact is not None:
            text = ", ".join(fact) if isinstance(fact, list) else str(fact)
            yield f"{label[0].upper() + label[1:] + ':':<14}{_printable(text)}"
    for rows in (report["columns"], report["classes"]):
        if rows:
            yield from ("", *_table(rows))
    remarks = [f"Note: {note}" for note in report["notes"]]
    remarks += [f"Warning: {warning}" for warning in report["warnings"]]
    remarks += [f"Before use: {report['problem']}"] if report["problem"] else []
    if remarks:
        yield from ("", *map(_printable, remarks))


def _table(rows: list[dict[str, Any]]) -> Iterator[str]:
    keys = [key for key in rows[0] if key != "unreadable" or any(row[key] for row in rows)]
    cells = [keys, *([_cell(row[key]) for key in keys] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        yield "  ".join(
            text.ljust(width) if isinstance(rows[0][key], str) else text.rjust(width)
            for key, text, width in zip(keys, line, widths, strict=True)
        ).rstrip()


def _cell(value: float | str | None) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return f"{value:,}" if isinstance(value, int) else _printable(value or "")


def _printable(text: str) -> str:
    """Names come from the user's file, and must not steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
