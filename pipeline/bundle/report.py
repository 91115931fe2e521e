"""A bundle's report: made from its runs, and held against the one that it carries."""

import importlib.metadata
import json
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from jrd import InputError
from pipeline.bundle import archive
from pipeline.bundle.contents import REPORT, Bundle
from pipeline.bundle.findings import Findings
from pipeline.report.rendering.outline import report_files

_SUMMARY = "summary.json"
_IN_EVERY_RELEASE = {"conclusions", "best", "significant", "p"}
_FIGURES = (".svg", ".pdf")
_DRAWN_BY = ("matplotlib", "fonttools", "numpy", "scipy")
_IMAGE = re.compile(r"(?<=data:image/svg\+xml;base64,)[\w+/=]*")
_DECIMAL = re.compile(r"(\d+\.\d+(?:e[-+]?\d+)?)")


def versions() -> dict[str, str]:
    return {name: importlib.metadata.version(name) for name in ("jrd", *_DRAWN_BY)}


def rebuilt(bundle: Bundle) -> tuple[dict[str, bytes], list[str]]:
    """Return the report's files, and its conclusions."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they may quote the bundle
        files, conclusions = report_files(bundle.results(), bundle.index.options)
    if odd := [name for name in files if "/" in name or not archive.is_inside(name)]:
        raise InputError(f"the report would have a file named {odd[0]!r}")
    return files, conclusions


def compare(bundle: Bundle, ours: Mapping[str, bytes], findings: Findings) -> None:
    theirs, then, now = bundle.folder(REPORT), bundle.index.versions, versions()
    is_our_release = then.get("jrd") == now["jrd"]
    said, true = (json.loads(files.get(_SUMMARY, b"null")) for files in (theirs, ours))
    faults = list(_unequal(_SUMMARY, said, true, is_our_release))
    by_another = f"jrd {then.get('jrd')} wrote them, so verify with that"
    if faults and not is_our_release:  # its statistics may have been others
        findings.skip("report file", by_another)
        findings.remarks += faults
    else:
        findings.record("Conclusions", faults)
    for name in sorted({*theirs, *ours} - {_SUMMARY}):
        stored, made = theirs.get(name), ours.get(name)
        fault = _fault(stored, made, with_images=True)
        if fault and not is_our_release:
            findings.skip("report file", by_another)
        elif fault and then != now and _only_in_drawing(name, stored, made):
            libraries = ", ".join(f"{each} {then.get(each)}" for each in _DRAWN_BY)
            findings.skip("figure", f"they were drawn with {libraries}. --out draws them here")
        else:
            findings.record("Report files", [f"{REPORT}{name} {fault}"] if fault else [])


def _only_in_drawing(name: str, stored: bytes | None, made: bytes | None) -> bool:
    if stored and made and name.endswith(_FIGURES):
        return True
    return not _fault(stored, made, with_images=False)


def _fault(stored: bytes | None, made: bytes | None, with_images: bool) -> str | None:
    if stored == made:
        return None
    if stored is None or made is None:
        return "is missing" if stored is None else "is no part of the rebuilt report"
    texts = [data.decode(errors="replace") for data in (stored, made)]
    one, other = ((text if with_images else _IMAGE.sub("", text)).split("\n") for text in texts)
    for number, (first, second) in enumerate(zip(one, other, strict=False), 1):
        if not _reads_the_same(first, second):
            return f"differs from the rebuilt one, first in line {number}"
    return None if len(one) == len(other) else "has another length than the rebuilt one"


def _reads_the_same(first: str, second: str) -> bool:
    """The last digits of a long number may depend on the machine."""
    one, other = _DECIMAL.split(first), _DECIMAL.split(second)
    numbers = zip(one[1::2], other[1::2], strict=False)
    return one[::2] == other[::2] and all(_close(float(a), float(b)) for a, b in numbers)


def _unequal(place: str, stored: Any, made: Any, is_our_release: bool) -> Iterator[str]:
    """A later release may add keys, and word its text anew."""
    if isinstance(stored, dict) and isinstance(made, dict):
        known = stored.keys() - {"text"} | made.keys() & _IN_EVERY_RELEASE
        for key in {**stored, **made} if is_our_release else sorted(known):
            yield from _unequal(f"{place} {key}", stored.get(key), made.get(key), is_our_release)
    elif isinstance(stored, list) and isinstance(made, list) and len(stored) == len(made):
        for i, pair in enumerate(zip(stored, made, strict=True)):
            yield from _unequal(f"{place}[{i}]", *pair, is_our_release)
    elif stored != made and not (type(stored) is type(made) is float and _close(stored, made)):
        yield f"{place} says {stored!r:.200}, but the runs give {made!r:.200}"


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-300)
