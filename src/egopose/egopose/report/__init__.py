"""Pictures of a result: an interactive page that works offline, and a small animation."""

from egopose.report.page import write_report
from egopose.report.preview import Preview

__all__ = ["Preview", "write_report"]
