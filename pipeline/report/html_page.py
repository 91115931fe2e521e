"""Write sections as one page that works offline, with each table and figure as files beside it."""

import base64
import io
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
import matplotlib

from jrd import InputError
from jrd.tables.export import write_whole
from pipeline.report.figures.catalogue import Chart
from pipeline.report.table_formats import Table, as_csv, as_latex, as_markdown


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    charts: Iterable[Chart] = ()
    tables: Sequence[Table] = ()
    is_verdict: bool = False


def require_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from None


def write_document(folder: Path, title: str, subtitle: str, sections: Iterable[Section]) -> Path:
    """Return the page's path. A section with nothing in it is left out."""
    require_folder(folder)
    shown = []
    for section in sections:
        charts = [(chart.name, chart.caption, _save(chart, folder)) for chart in section.charts]
        tables = [table for table in section.tables if table.rows]
        for table in tables:
            for suffix, text in ((".csv", as_csv), (".md", as_markdown), (".tex", as_latex)):
                write_whole(folder / (table.name + suffix), text(table).encode())
        if charts or tables or section.paragraphs:
            shown.append((section, charts, tables))
    source = Path(__file__).with_name("html_page.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    page = folder / "index.html"
    write_whole(page, template.render(title=title, subtitle=subtitle, sections=shown).encode())
    return page


def _save(chart: Chart, folder: Path) -> str:
    """Write the figure as PDF and SVG, and return the SVG for embedding."""
    # Text stays text in the SVG, so the browser's fonts cover the letters that ours lack.
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for kind in ("pdf", "svg"):
            data = io.BytesIO()
            chart.figure.savefig(data, format=kind)
            write_whole(folder / f"{chart.name}.{kind}", data.getvalue())
    return base64.b64encode(data.getvalue()).decode()
