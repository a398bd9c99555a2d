"""The manual as web pages, which the plugin's Help buttons open."""

import re
import sys
from pathlib import Path

_PAGE = """<!doctype html>
<meta charset="utf-8">
<title>geotri</title>
<style>
body {{ font: 16px/1.5 sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }}
img {{ max-width: 100% }}
pre {{ background: #f4f4f4; padding: 1em; overflow-x: auto }}
table {{ border-collapse: collapse }}
td, th {{ border: 1px solid #ccc; padding: 0.3em 0.6em; text-align: left; vertical-align: top }}
</style>
{}
"""


def manual_files(root: Path) -> dict[str, bytes]:
    """Return the pages, their pictures and the sample data, by their paths within the plugin."""
    try:
        from markdown import markdown
    except ImportError:
        sys.exit("Building the plugin's manual needs Markdown. Run: pip install markdown")
    pages = [*root.glob("*.md"), *root.glob("docs/*.md"), root / "sample_data/README.md"]
    data = [each for each in root.glob("sample_data/*.*") if each not in pages]
    others = [root / "LICENSE", *root.glob("docs/images/*"), *data]
    files = {path: path.read_bytes() for path in others}
    for page in pages:
        text = re.sub(r"(\]\([\w./-]+)\.md\b", r"\1.html", page.read_text(encoding="utf-8"))
        body = markdown(text, extensions=["fenced_code", "tables", "toc"])
        files[page.with_suffix(".html")] = _PAGE.format(body).encode()
    return {f"help/{path.relative_to(root).as_posix()}": data for path, data in files.items()}
