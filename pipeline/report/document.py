"""The former name of ``html_page``, which ``jrd reproduce`` still imports."""

from pipeline.report.html_page import require_folder

__all__ = ["require_folder"]
