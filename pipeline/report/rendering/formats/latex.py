r"""Tables and sections for ``\input``. They need the booktabs package, and nothing else."""

import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from pipeline.report.rendering.formats import fitting
from pipeline.report.rendering.formats.content import Cell, Section, Table
from pipeline.report.rendering.formats.fitting import Lines, Piece, Row

_HEIGHT = 530  # points. The shortest article's page has 541
_OWN_CAPTION = 60  # left for the author's, in a table that brings none
_MOST_WAITING = 8  # floats. LaTeX has room for few
_TYPE = (
    rf"\fontsize{{{fitting.SIZE}}}{{{fitting.LEADING}}}\selectfont"
    rf"\setlength{{\tabcolsep}}{{{fitting.PADDING}pt}}"
)
#: A hyphen in a key would pass for a part of it, so the spaces must give way instead.
_LOOSE = r"\hyphenpenalty=10000 \emergencystretch=\hsize"
_STRAIGHT = re.compile(r"(?<!\\)'")  # a quote, and not an accent
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_SIGNS = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": "{}`"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # these would join the \\ that ends the row above
    **{"±": r"$\pm$", "†": r"$\dagger$", "‡": r"$\ddagger$", "≤": r"$\leq$", "≥": r"$\geq$"},
    **{"\N{MULTIPLICATION SIGN}": r"$\times$", "\N{EN DASH}": "{--}", "\N{EM DASH}": "{---}"},
    **{"\N{RIGHT SINGLE QUOTATION MARK}": "'", "“": "{``}", "”": "{''}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}"},
    **{"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}"},
    **{chr(0x3B1 + i): rf"$\{name}$" for i, name in enumerate(_GREEK.split()) if name != "o"},
    **{"Γ": r"$\Gamma$", "Δ": r"$\Delta$", "Θ": r"$\Theta$", "Λ": r"$\Lambda$", "Π": r"$\Pi$"},
    **{"Σ": r"$\Sigma$", "Φ": r"$\Phi$", "Ψ": r"$\Psi$", "Ω": r"$\Omega$"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def as_latex(table: Table) -> str:
    """Return a ``tabular`` or several for the author's float, or floats if one would not do."""
    if not table.is_captioned and len(table.rows) * fitting.LEADING < _HEIGHT:
        room = _HEIGHT - _OWN_CAPTION
        pieces = list(fitting.pieces(table, _HEIGHT, _spelled))
        if sum(piece.height for piece in pieces) <= room:
            return f"{{\\par{_TYPE}%\n{_one_below_another(pieces)}}}\n"
    return "\n".join(_floats(table)) + "\n"


def section_as_latex(section: Section) -> str:
    def paragraph(text: str) -> str:
        return f"{{{_LOOSE}\n{_breakable(text)}\\par}}"

    blocks = [rf"\section{{{_escaped(section.title)}}}", *map(paragraph, section.paragraphs)]
    if section.commands:
        lines = [_STRAIGHT.sub(r"\\textquotesingle{}", _breakable(c)) for c in section.commands]
        body = "\\par\\smallskip\n".join(lines)
        blocks.append(f"\\begin{{flushleft}}\\footnotesize\\ttfamily\n{body}\n\\end{{flushleft}}")
    blocks += ["\n".join(_floats(table)) for table in section.tables]
    return "\n\n".join(blocks) + "\n"


def _floats(table: Table) -> Iterator[str]:
    # A line of the largest article's caption holds over 60 letters, and is 14.5 points high.
    room = _HEIGHT - 14.5 * (1 + math.ceil(len(table.caption) / 60))
    pages: list[list[Piece]] = []
    for piece in fitting.pieces(table, room, _spelled):
        if not pages or sum(each.height for each in (*pages[-1], piece)) > room:
            pages.append([])
        pages[-1].append(piece)
    for number, page in enumerate(pages, 1):
        # At the top of a page, it could leave too little room for a tabular in the text below.
        yield r"\begin{table}[!hp]\centering"
        if number == 1:
            yield rf"\caption{{{_escaped(_spelled(table.caption))}}}\label{{tab:{table.name}}}"
        else:
            yield r"\addtocounter{table}{-1}\caption[]{(continued)}"
        yield from (rf"\medskip{_TYPE}", _one_below_another(page), r"\end{table}")
        if number % _MOST_WAITING == 0:
            yield r"\clearpage"


def _one_below_another(pieces: Iterable[Piece]) -> str:
    return "\\medskip\n".join("\n".join(_tabular(piece)) for piece in pieces)


def _tabular(piece: Piece) -> Iterator[str]:
    sides = ["r" if column.form else "l" for column in piece.columns]

    def line(row: Row, anchor: str = "t") -> str:
        cells = (_cell(lines, side, anchor) for lines, side in zip(row, sides, strict=True))
        return " & ".join(cells) + r" \\"

    def block(rows: Sequence[Row]) -> str:
        is_tall = any(len(lines) > 1 for row in rows for lines in row)
        return (rf" \addlinespace[{fitting.ROW_GAP}pt]" * is_tall + "\n").join(map(line, rows))

    yield rf"\noindent\begin{{tabular}}{{@{{}}{''.join(sides)}@{{}}}}"
    yield from (r"\toprule", line(piece.titles, "b"))
    for rows in filter(None, (piece.rows, piece.footer)):
        yield from (r"\midrule", block(rows))
    yield from (r"\bottomrule", r"\end{tabular}\par")


def _cell(lines: Lines, side: str, anchor: str) -> str:
    if len(lines) == 1:
        return _line(lines[0])
    inner = r"\\".join(map(_line, lines))
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{inner}\end{{tabular}}"


def _line(cell: Cell) -> str:
    text = rf"\textbf{{{_escaped(cell.text)}}}" if cell.bold else _escaped(cell.text)
    text = f"{text} {_escaped(cell.note)}".rstrip()
    # It hangs in the gap between the columns, so that the digits stay in line.
    return text + rf"\rlap{{$^{{{_escaped(cell.mark).replace('$', '')}}}$}}" * bool(cell.mark)


def _breakable(text: str) -> str:
    """Let a line end inside a long word."""

    def parts(word: str) -> list[str]:
        return re.findall(r".{1,15}?[,=/_]|.{1,16}", word) if len(word) > 18 else [word]

    words = _spelled(text).split()
    return " ".join(r"\allowbreak{}".join(map(_escaped, parts(word))) for word in words)


def _spelled(text: str) -> str:
    """Write a letter that pdfLaTeX's own fonts lack as its code, since it would stop there."""
    if text.isascii() and text.isprintable():
        return text
    letters = unicodedata.normalize("NFKC", text)
    return "".join(c if _letter(c) else f"<U+{ord(c):04X}>" for c in letters)


@functools.cache
def _letter(char: str) -> str:
    """Return it for LaTeX, or nothing if that cannot print it."""
    if char in _SIGNS or " " <= char <= "~":
        return _SIGNS.get(char, char)
    base, *accents = list(unicodedata.normalize("NFD", char))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        dotless = r"\i" if base == "i" else base
        return rf"\{_ACCENTS[accents[0]]}{{{dotless}}}"
    return ""


@functools.lru_cache(maxsize=4096)
def _escaped(text: str) -> str:
    """Of a text that is ``_spelled``. Two hyphens or quotes would merge into another sign."""
    parts = re.split(r"(?<=-)(?=-)|(?<=')(?=')", text)
    return "{}".join("".join(map(_letter, part)) for part in parts)
