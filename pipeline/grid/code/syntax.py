"""What Python source says, apart from its comments, docstrings and formatting."""

import ast


def meaning_of(source: bytes) -> bytes:
    """Return the same bytes for sources that differ only in what cannot change a result."""
    reads_docstrings = b"__doc__" in source or b"getdoc" in source
    return repr(_plain(ast.parse(source), reads_docstrings)).encode()


def _plain(node: object, with_docstrings: bool) -> object:
    # Not ast.dump, whose text changes with the version of Python.
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, list):
        kept = (item for item in node if with_docstrings or not _does_nothing(item))
        return [_plain(item, with_docstrings) for item in kept]
    if isinstance(node, ast.AST):
        fields = ((name, _plain(value, with_docstrings)) for name, value in ast.iter_fields(node))
        return type(node).__name__, sorted(field for field in fields if field[1] not in (None, []))
    return node


def _does_nothing(node: object) -> bool:
    is_bare_constant = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_bare_constant or isinstance(node, ast.Pass)
