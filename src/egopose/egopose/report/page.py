"""`report.html`: one file that holds its video, motion, style and scripts."""

import base64
import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from egopose.report.additions import Additions, Table
from egopose.report.figures import headline_figures, other_figures
from egopose.report.payload import payload
from egopose.report.preview import media_type
from egopose_motion import Motion
from egopose_motion.files import replacing

_SCRIPTS = (
    "recording.js",
    "canvas.js",
    "additions.js",
    "scene.js",
    "map.js",
    "plots.js",
    "overlay.js",
    "player.js",
)


def write_report(
    path: Path,
    motion: Motion,
    summary: dict[str, Any],
    preview: bytes | None,
    additions: Additions | None = None,
) -> None:
    """`preview` is what `Preview.finish` returned. Parts whose data is missing are left out."""
    additions = additions or Additions()
    data = payload(motion, additions)
    if preview:
        data["video"] = {"type": media_type(preview), "bytes": base64.b64encode(preview).decode()}
    page = Template(_asset("report.html")).substitute(
        source=escape(str(summary.get("source", "Motion"))),
        warnings="".join(f"<li>{escape(str(warning))}</li>" for warning in summary.get("warnings", ())),
        figures=_definitions(headline_figures(summary)),
        others=_definitions(other_figures(summary)),
        table=_table(additions.table) if additions.table else "",
        style=_asset("report.css"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(map(_asset, _SCRIPTS)),
    )
    with replacing(path) as scratch:
        # A file name that is not valid UTF-8 arrives with lone surrogates.
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _asset(name: str) -> str:
    return (files("egopose.report") / "assets" / name).read_text(encoding="utf-8")


def _table(table: Table) -> str:
    def cells(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

    rows = "".join(
        f'<tr data-time="{time:.4f}" tabindex="0">{cells("td", row)}</tr>' for time, row in table.rows
    )
    head = f"<caption>{escape(table.note)}</caption><thead><tr>{cells('th', table.headers)}</tr></thead>"
    return f"<table>{head}<tbody>{rows}</tbody></table>"


def _definitions(rows: list[tuple[str, str]]) -> str:
    return "".join(f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>" for label, value in rows)
