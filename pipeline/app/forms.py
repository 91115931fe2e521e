"""What a route takes from a request: a file, a form, and its turn at the desk."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Request
from pydantic import TypeAdapter, ValidationError
from starlette.requests import ClientDisconnect

from jrd.errors import InputError
from jrd.tables.cells.sheet import MOST_BYTES, as_text
from jrd.tables.options import Upload
from jrd.tables.review import Change
from pipeline.app.desk import Desk

TOO_LARGE = f"is too large. A file may have {MOST_BYTES // 10**6} MB: leave out columns or years."

_MOST_FORM_BYTES = 100_000
_LONGEST_NAME = 200
_FIELDS = TypeAdapter(dict[str, str])
_CHOICE = TypeAdapter(list[tuple[str, str | None, str]])


class Fields(dict[str, str]):
    """A form. A field that it lacks is empty."""

    def __missing__(self, name: str) -> str:
        return ""

    def whole(self, name: str) -> int:
        try:
            return int(self[name])
        except ValueError:
            raise InputError(f"The form has no {name}.") from None

    def choice(self) -> list[Change]:
        """Return the settings of a choice. Where a value was typed, that is the first one's."""
        try:
            first, *others = (Change(*each) for each in _CHOICE.validate_json(self["settings"]))
        except ValueError:
            raise InputError("That is no choice.") from None
        return [first._replace(value=self["value"].strip()) if "value" in self else first, *others]


async def _body(request: Request, most: int, refusal: str) -> bytes:
    """Read no more than ``most`` bytes, whatever length the request claims."""
    if int(request.headers.get("content-length", 0)) > most:
        raise InputError(refusal)
    data = bytearray()
    try:
        async for chunk in request.stream():
            data += chunk
            if len(data) > most:
                raise InputError(refusal)
    except ClientDisconnect:
        raise InputError("It did not arrive whole.") from None
    return bytes(data)


async def _dropped(request: Request, name: str) -> Upload:
    name = as_text(name)[-_LONGEST_NAME:] or "A file"
    return Upload(name, await _body(request, MOST_BYTES, f"{name} {TOO_LARGE}"))


async def _form(request: Request) -> Fields:
    data = await _body(request, _MOST_FORM_BYTES, "That text is too long.")
    try:
        return Fields(_FIELDS.validate_json(data))
    except ValidationError:
        raise InputError("The form cannot be read.") from None


async def _desk(request: Request) -> AsyncIterator[Desk]:
    async with request.app.state.turn:
        yield request.app.state.desk


Dropped = Annotated[Upload, Depends(_dropped)]
Form = Annotated[Fields, Depends(_form)]
TheDesk = Annotated[Desk, Depends(_desk)]
