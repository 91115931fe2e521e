"""Render sections as one page that works offline, and each table and figure as files."""

import base64
import io
import warnings
from collections.abc import Iterable
from pathlib import Path

import jinja2
import matplotlib

from pipeline.report.rendering.figures.canvas import Chart
from pipeline.report.rendering.formats.content import Cell, Headline, Section, Table
from pipeline.report.rendering.formats.folder import PAGE
from pipeline.report.rendering.formats.latex import as_latex, section_as_latex
from pipeline.report.rendering.formats.plain import as_csv, as_markdown, section_as_markdown

_MOST_ROWS = 150
_PREVIEW_ROWS = 12


def render(title: str, subtitle: str, sections: Iterable[Section]) -> dict[str, bytes]:
    """Return the files by name, the page last. A section with nothing in it is left out."""
    files: dict[str, bytes] = {}
    shown = []
    for section in sections:
        charts = []
        for chart in section.charts:
            files |= _images(chart)
            svg = base64.b64encode(files[f"{chart.name}.svg"]).decode()
            charts.append((chart.name, chart.caption, svg))
        tables = [table for table in section.tables if table.rows]
        for table in tables:
            for suffix, text in ((".csv", as_csv), (".md", as_markdown), (".tex", as_latex)):
                files[table.name + suffix] = text(table).encode()
        if section.name:
            files[f"{section.name}.md"] = section_as_markdown(section).encode()
            files[f"{section.name}.tex"] = section_as_latex(section).encode()
        if charts or tables or section.paragraphs:
            shown.append((section, charts, list(map(_on_page, tables))))
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.tests["headline"] = lambda text: isinstance(text, Headline)
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    return files | {PAGE: template.render(title=title, subtitle=subtitle, sections=shown).encode()}


def _on_page(table: Table) -> tuple[Table, list[list[Cell]]]:
    return table, table.cells(_PREVIEW_ROWS if len(table.rows) > _MOST_ROWS else None)


def _images(chart: Chart) -> dict[str, bytes]:
    images = {}
    # Text stays text in the SVG, so the browser's fonts cover the letters that ours lack.
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "jrd", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # Without a date or a random salt, the same runs give the same files.
        for kind, date in (("pdf", "CreationDate"), ("svg", "Date")):
            data = io.BytesIO()
            chart.figure.savefig(data, format=kind, metadata={date: None})
            chart.figure.set_layout_engine(None)  # once is enough, and it is half of the time
            images[f"{chart.name}.{kind}"] = data.getvalue()
    return images
