"""The former name of ``folder``, which ``jrd reproduce`` still imports."""

from pipeline.report.folder import require_folder

__all__ = ["require_folder"]
