"""A user's solver or model as it was run: an archive for each version, beside the runs' folders."""

import io
import json
import re
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from importlib.util import decode_source

from jrd import InputError
from pipeline.credentials import mask
from pipeline.grid.code.spec import Code
from pipeline.tracking.stores.base import Experiment, Store

FORMAT = 1
FOLDER, MANIFEST = "jrd-code", "jrd-code.json"

_QUOTED = re.compile(r"""[a-zA-Z]{0,2}('''|\"\"\"|'|")(?P<text>.*)\1""", re.DOTALL)
#: What leads up to a named text: a key, an assignment, or a lookup whose default it is.
_NAMED = re.compile(
    r"""(\w+)(?:['"] (?::|\] =)|(?: : [\w |]+)? =)$|(?:get|getenv|setdefault) \( .(\w+). ,$"""
)
_TEXTS = ("STRING", "COMMENT", "FSTRING_MIDDLE")


def keep(store: Store, experiment: Experiment, target: str, code: Code) -> None:
    """Store ``code``, unless the experiment has it. A damaged archive is written again."""
    root = experiment.artifact_root
    if code.sources and read(store.artifacts.read, root, code.digest) is None:
        store.artifacts.write(_folder(root), {f"{code.digest}.zip": _archive(target, code)})


def read(
    artifact: Callable[[str, str], bytes | None], artifact_root: str, version: str
) -> dict[str, bytes] | None:
    """Return a version's files by their path from an import root, if they are there and whole."""
    if not re.fullmatch(r"[0-9a-f]{64}", version):
        return None
    data = artifact(_folder(artifact_root), f"{version}.zip") or b""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        is_newer = json.loads(files.pop(MANIFEST))["format"] > FORMAT
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError):
        return None
    if is_newer:
        raise InputError(f"the code {version[:8]} is in a newer format. Upgrade jrd to read it")
    return files


def _folder(artifact_root: str) -> str:
    place, mark, query = artifact_root.partition("?")
    return f"{place.rstrip('/')}/{FOLDER}{mark}{query}"


def _archive(target: str, code: Code) -> bytes:
    """The same code gives the same bytes, so shards that write at once do no harm."""
    files = {path: _without_secrets(source) for path, source in code.sources}
    masked = [path for path, source in code.sources if files[path] != source]
    manifest = {"format": FORMAT, "class": target, "version": code.digest, "masked": masked}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, contents in {MANIFEST: json.dumps(manifest).encode(), **files}.items():
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _without_secrets(source: bytes) -> bytes:
    """Mask each text as a setting is masked, under the name that it is assigned to."""
    text = whole = decode_source(source)
    tokens = list(tokenize.generate_tokens(io.StringIO(text).readline))
    for place, token in enumerate(tokens):
        if tokenize.tok_name[token.type] in _TEXTS:
            before = " ".join(each.string for each in tokens[max(place - 6, 0) : place])
            named, quoted = _NAMED.search(before), _QUOTED.fullmatch(token.string)
            name = named[1] or named[2] if named else ""
            value = quoted["text"] if quoted else token.string.lstrip("# ")
            text = text.replace(
                token.string, token.string.replace(value, mask({name: value})[name])
            )
    if text == whole:
        return source
    return text.encode(tokenize.detect_encoding(io.BytesIO(source).readline)[0])
