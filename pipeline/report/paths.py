"""Keep the folders of the author's machine out of a report, which is for others to read."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace

from pipeline.tracking import names
from pipeline.tracking.results import Results
from pipeline.tracking.runs import StoredRun

_ROOT = (
    r"(?:file:|sqlite:)/+|~[\w.-]*/|[A-Za-z]:[/\\]+|/(?=[^/=,\n]+/)"
    r"|\\{2}(?=[\w.-]+\\\w)|\\{4}(?=[\w.-]+\\\\\w)"  # a Windows share, as it is or escaped
)
_PLAIN = r"[^/\\=,:;'\"`>\]}\s]"
#: A space belongs to a folder's name, and within quotes a comma, unless something new begins.
_FOLDER = rf"(?:{_PLAIN}|(?<!/)(?: |(?(quoted),|(?!)))(?![/~]|\.\.|-\S))+[/\\]+"


def path_pattern(*more_roots: str) -> re.Pattern[str]:
    """Match a path where a value begins, and give what follows its root as ``below``.

    Of a file's name it may take only the first word, which is enough.
    """
    start = r"(?P<quoted>(?<=['\"]))|(?<![^\s=,:;\[{(<`])|(?<=-[IL])"
    root = "|".join([_ROOT, *more_roots])
    return re.compile(rf"(?:{start})(?:{root})(?P<below>(?:{_FOLDER})*(?:(?!\)){_PLAIN})+)/?")


#: A path that climbs past the neighbouring folders comes down through those of the machine.
_PATH = path_pattern(r"(?:\.\.[/\\]+){2,}")


def without_folders(experiments: Mapping[str, Results]) -> Mapping[str, Results]:
    """Cut each path that is absolute, or climbs two folders or more, to its file's name.

    Where two would then be the same, they keep as many of their folders as tell them apart.
    """
    runs = [run for each in experiments.values() for run in (*each.runs, *each.failed, *each.lost)]
    texts = {text for run in runs for text in _texts(run) if "/" in text or "\\" in text}
    if not (found := [match for text in texts for match in _PATH.finditer(text)]):
        return experiments
    paths = {match["below"] for match in found if not match[0].startswith("..")}
    # A command climbs to the file that a param names from the root.
    whole = {
        end: min((path for path in paths if path.endswith(f"/{end}")), default=end)
        for end in {match["below"] for match in found} - paths
    }
    taken = {value for run in runs for value in run.params.values()}
    short = _shortest({*paths, *whole.values()}, taken)
    short |= {end: short[path] for end, path in whole.items()}

    def cut(text: str) -> str:
        if text not in texts:
            return text
        return _PATH.sub(lambda match: short[match["below"]], text)

    def cut_run(run: StoredRun) -> StoredRun:
        params = {key: cut(value) for key, value in run.params.items()}
        tags = {key: cut(value) for key, value in run.tags.items()}
        return replace(run, name=cut(run.name), params=params, tags=tags)

    return {
        name: replace(
            each,
            runs=list(map(cut_run, each.runs)),
            failed=list(map(cut_run, each.failed)),
            lost=list(map(cut_run, each.lost)),
        )
        for name, each in experiments.items()
    }


def _texts(run: StoredRun) -> Iterator[str]:
    yield from (run.name, *run.params.values())
    yield from (run.tags.get(key, "") for key in (names.COMMAND, names.ERROR, names.UNPROVEN))


def _shortest(paths: Set[str], taken: Set[str]) -> dict[str, str]:
    """Return each path's shortest end that is no other's, and not ``taken``."""

    def ends(path: str) -> list[str]:
        parts = re.split(r"[/\\]+", path)
        return ["/".join(parts[-count:]) for count in range(1, len(parts) + 1)]

    uses = Counter([*taken, *(end for path in paths for end in ends(path))])
    return {path: next((end for end in ends(path) if uses[end] == 1), path) for path in paths}
