"""Pictures of a result: an interactive page that works offline, and a still overview."""

from egopose.report.overview import draw_overview
from egopose.report.page import write_report
from egopose.report.preview import Preview

__all__ = ["Preview", "draw_overview", "write_report"]
