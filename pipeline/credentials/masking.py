"""Find the secrets in a value or a text, and put a mask in their place.

A secret is a URI's password or token, or the value of a name such as ``password``. In a value,
such as a setting, it is plain where one ends. In running text it is not, and libraries quote parts
of one by themselves. So the secrets of every value that is masked are remembered, and looked for.
"""

import contextlib
import functools
import hashlib
import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias, TypeVar, cast
from urllib.parse import quote, unquote

T = TypeVar("T")
#: It gives what is to stand in a secret's place.
Hide: TypeAlias = Callable[[str | int], str]

_MASK = "xxxxx"  # letters, so that a masked URI is still a plain value to Hydra
_MASKED = rf"{_MASK}(?:-[0-9a-f]+)?"
_SIGNS = ("://", "@", "pass", "pwd", "secret", "token", "key")

_NAME = r"(?:password|passwd|passphrase|secret|token|(?:api|access|secret|private)[_-]?key|[;_]pwd)"
_IN_QUERY = (
    r"(?:[?&;]|%3B)(?!viewStateShareKey=jrd(?!\S))"  # which ends the link of `jrd ui`
    r"[\w.-]*(?:pass|pwd|token|secret|key|(?<!de)sig|auth(?!or\b)|credential)"
)
_IS_NAMED = re.compile(rf"{_NAME}$", re.IGNORECASE)
_QUANTITY = r"-?(?:[\d.]{1,5}|\d*\.\d+)(?:e[+-]?\d\d?)?"  # as of cost_per_token
_NO_SECRET = re.compile(rf"{_MASKED}|none|null|true|false|{_QUANTITY}|", re.IGNORECASE)
_IS_PLACE = re.compile(r"[~.]{0,2}/[\w.-]+/|\w+://")
_BARE_LOGIN = re.compile(r"(?:^|=)['\"]?[\w.-]+:(?!//)(?P<secret>.+)@[\w.-]+:\d+['\"]?$")
_SCHEME = r"\b[a-zA-Z][\w+.-]{0,40}\\?"  # Hydra may escape a colon or an equals sign
_URI = re.compile(rf"(?P<scheme>{_SCHEME})://(?P<rest>.*?)(?={_SCHEME}://|$)", re.MULTILINE)


class _Rules:
    """``end`` matches the rest of a secret that has a name, and ``space`` what a URI may hold."""

    def __init__(self, end: str, space: str) -> None:
        secret = rf"(?P<secret>{_MASKED}(?!\w)|{end})"
        named = rf"{_NAME}(?:\\?=|['\"]: (?=['\"]))|^[ \w-]*{_NAME}: |[{{,][\w-]*{_NAME}:"
        self.named = re.compile(rf"(?:{named})['\"]?{secret}", re.I | re.M)
        self.query = re.compile(rf"{_IN_QUERY}[\w.-]*(?:\\?=|%3D){secret}", re.I)
        # Up to the last @, because people leave /, @ and spaces unescaped in a password. What
        # begins as a port does is more likely to be one, and then the URI ends at a space.
        password = rf"{_MASKED}|(?=\d+\b){space}*|(?!\d+\b).*"
        self.login = re.compile(rf"^[^:/?\s\[]*:(?P<secret>{password})@")
        self.token = re.compile(r"^(?P<secret>[^:/?\s]+)@")  # on the web, a lone user name is one


_VALUE = _Rules(r"[^&\n]*?(?=&(?:[\w.-]+=)|['\"]?$)|.*?(?=['\"]?$)", r".")
_TEXT = _Rules(r"(?<=').*?(?='(?!\w))|(?<=\").*?(?=\"(?!\w))|[^&\s]*[^&\s'\",)]", r"\S")

_known: frozenset[str] = frozenset()
_originals: dict[str, str] = {}


def mask(value: T) -> T:
    """Return a value, which may be a dict or a list of them, without its secrets."""
    return replaced(value, lambda _: _MASK)


def mask_apart(value: T) -> T:
    """Mask each secret with four digits of its hash, so that values that differ still do."""
    return replaced(value, lambda secret: f"{_MASK}-{_hash(str(secret))}")


def is_masked(text: str) -> bool:
    return _MASK in text


def original(masked: str) -> str | None:
    """Return the URI that was masked as this, or ``None`` if this process has not seen it."""
    return _originals.get(masked) if _MASK in masked else masked


def redact(text: str) -> str:
    """Mask the secrets that are known, however they are quoted, and any that look like one."""
    if _known:
        text = _pattern_of(_known).sub(_MASK, text)
    return _in_text(text, _TEXT, lambda _: _MASK) if has_signs(text) else text


def replaced(value: T, hide: Hide, name: Any = "") -> T:
    """Return ``value`` with what ``hide`` gives in the place of each secret."""
    if isinstance(value, Mapping):
        return cast(T, {key: replaced(inner, hide, key) for key, inner in value.items()})
    if type(value) in (list, tuple):
        return cast(T, cast(Any, type(value))(replaced(x, hide, name) for x in cast(Any, value)))
    if not isinstance(value, str | int) or not has_signs(f"{name} {value}"):
        return value

    def remembering(secret: str | int) -> str:
        global _known
        _known = _known if str(secret) in _known else _known | {str(secret)}
        return hide(secret)

    if _IS_NAMED.search(str(name)):
        return cast(T, value if _NO_SECRET.fullmatch(str(value)) else remembering(value))
    if isinstance(value, str) and (found := _in_text(value, _VALUE, remembering)) != value:
        _originals[found] = value
        return cast(T, found)
    return cast(T, value)


def has_signs(text: str) -> bool:
    """Tell quickly whether a text may hold a secret that can be seen to be one."""
    return any(map(text.lower().__contains__, _SIGNS))


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="backslashreplace")).hexdigest()[:4]


def _in_text(text: str, rules: _Rules, hide: Hide) -> str:
    def hidden(match: re.Match[str], harmless: str = f"{_MASKED}|") -> str:
        if re.fullmatch(harmless, match["secret"], re.IGNORECASE):
            return match[0]
        start, end = (place - match.start() for place in match.span("secret"))
        return match[0][:start] + hide(match["secret"]) + match[0][end:]

    def uri(match: re.Match[str]) -> str:
        scheme, rest = match["scheme"], rules.query.sub(hidden, match["rest"])
        if scheme.rstrip("\\") not in ("sqlite", "file"):
            rest, count = rules.login.subn(hidden, rest)
            if not count and scheme.startswith("http"):
                rest = rules.token.sub(hidden, rest)
        return f"{scheme}://{rest}"

    text = _URI.sub(uri, text) if "://" in text else _BARE_LOGIN.sub(hidden, text)
    return rules.named.sub(lambda match: hidden(match, _NO_SECRET.pattern), text)


@functools.lru_cache(maxsize=1)
def _pattern_of(secrets: frozenset[str]) -> re.Pattern[str]:
    """Blanking a short or plain word wherever it occurs would garble messages, and give it away.

    So that is masked only where it stands as it would in a URI, or in an error about one.
    """
    wholes = {form for each in secrets for form in (each, unquote(each), each.replace("\\", ""))}
    parts = {part for whole in wholes for part in _parts(whole)} - wholes
    patterns = []
    for text in sorted(filter(str.strip, wholes | parts), key=len, reverse=True):
        spelled = "".join(map(_spellings, re.findall(r"\s+|[\\'\"]+|.", text)))
        is_word = text.isalpha() and len(text) < 12 and (text.islower() or text in parts)
        if len(text) > 5 and not is_word and not _is_number(text):
            patterns.append(rf"(?<![^\W_]){spelled}(?![^\W_])")
        if text in parts:
            patterns.append(rf"(?i:(?<=')(?:{spelled})(?=['@])|(?<=[ :\"]){spelled}(?=@))")
        else:
            patterns.append(rf"(?<=:){spelled}(?=@)")
    return re.compile("|".join(patterns) or "(?!)")


def _parts(secret: str) -> Iterator[str]:
    """Yield what a library that cuts a URI at the wrong place may take for a host or a port.

    A path or an address has none, since the folders and the host in it are also those of others.
    """
    if _IS_PLACE.match(secret):
        return
    cuts = [match.start() for match in re.finditer(r"[@/:?#&\s]", secret)][:8]
    for before, end in itertools.combinations([-1, *cuts, len(secret)], 2):
        yield secret[before + 1 : end]


def _is_number(text: str) -> bool:
    with contextlib.suppress(ValueError):
        float(text)
        return True
    return False


def _spellings(piece: str) -> str:
    """Match it as it is, escaped for a URI, quoted for a shell or Python, or as YAML folds it."""
    if piece.isascii() and piece.isalnum():
        return piece
    if piece.isspace():
        return r"(?:\\?\s|\+|%20)+"
    if piece[0] in "\\'\"":
        return r"(?:[\\'\"]|%22|%27|%5[Cc])+"
    return rf"(?:\\?{re.escape(piece)}|(?i:{re.escape(quote(piece, '', errors='replace'))}))"
