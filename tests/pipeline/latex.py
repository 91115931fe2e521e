"""Compile a report's files with real LaTeX, as an author would."""

import re
import shutil
import subprocess

from tests.pipeline.harness import lacking


def compiled(folder, files=None, options="a4paper", around="{}"):
    """Return the PDF's text, having checked that nothing in it is too wide or too high."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        lacking("LaTeX with poppler")
    files = files or sorted(path.name for path in folder.glob("*.tex"))
    body = "\n".join("Some text.\n" + around.replace("{}", rf"\input{{../{f}}}") for f in files)
    work = folder / "build"
    work.mkdir(exist_ok=True)
    (work / "article.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}"
        f"\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "article"]
    done = subprocess.run(command, cwd=work, capture_output=True, check=False)
    log = (work / "article.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1500:]
    faults = re.findall(r"Overfull.*|Float too large.*|Missing character.*", log)
    assert not faults, faults
    command = ["pdftotext", "-layout", "article.pdf", "-"]
    return subprocess.run(command, cwd=work, capture_output=True, check=True).stdout.decode()
