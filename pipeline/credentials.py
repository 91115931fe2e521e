"""Keep the passwords and tokens of a URI out of everything but the connection itself."""

import re
from urllib.parse import unquote

_MASK = "xxxxx"  # letters, so that a masked URI is still a plain value to Hydra
_URI = re.compile(r"\b[a-zA-Z][\w+.-]*://\S+")
# Up to the last @, because people do leave / and @ unescaped in a password.
_LOGIN = re.compile(r"(?P<scheme>[\w+.-]+)://(?P<user>[^:/@]*)(?::(?P<password>.*))?@(?=[^@]*$)")
_QUERY = re.compile(
    r"(?i)([?&;][\w.-]*(?:pass|pwd|token|secret|key|sig|auth|credential)[\w.-]*=)([^&;#'\"]+)"
)

_known: set[str] = set()


def redact(text: str) -> str:
    """Mask the secrets of every URI in ``text``, and any that were seen in a URI before."""
    text = _URI.sub(lambda match: mask(match[0]), text)
    for secret in sorted(_known, key=len, reverse=True):
        text = text.replace(secret, _MASK)
    return text


def mask(uri: str) -> str:
    """Return one URI without its secrets."""
    uri = _QUERY.sub(lambda match: match[1] + _hide(match[2]), uri)
    login = _LOGIN.match(uri)
    if login is None or login["scheme"] in ("sqlite", "file"):
        return uri
    # On the web a lone user name is a token.
    part = "password" if login["password"] or not login["scheme"].startswith("http") else "user"
    if not login[part]:
        return uri
    return uri[: login.start(part)] + _hide(login[part]) + uri[login.end(part) :]


def _hide(secret: str) -> str:
    # Blanking a short or plain word wherever it occurs would garble messages, and give it away.
    if len(secret) > 5 and not (secret.isalpha() and secret.islower() and len(secret) < 12):
        _known.update({secret, unquote(secret)})
    return _MASK
