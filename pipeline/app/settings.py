"""What the page may set, and what of it is saved. It can name no file and no code."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from jrd import backtest, purchase_orders
from jrd.errors import InputError
from jrd.planning.orders.step.calendar import is_country
from jrd.planning.settings import COMMANDS, FILE_SETTINGS, as_typed, for_command, split
from jrd.tables.dialect import Setting
from jrd.tables.options import MAPPINGS
from jrd.tables.review import Change, answered
from pipeline.app import typed
from pipeline.app.words import KINDS, label_of

Settings: TypeAlias = dict[str, Any]


def names_a_file(name: str, value: object) -> bool:
    return name in FILE_SETTINGS or (name == "holidays" and not is_country(as_typed(value)))


def _is_known(name: str) -> bool:
    probe: Settings = {name: {} if name in MAPPINGS else 1}
    return any(any(split(probe, call)) for call in (purchase_orders, backtest))


def taken_from(found: Mapping[str, Any], at_hand: Collection[str]) -> tuple[Settings, list[str]]:
    """Return those of a file's settings that the page may have, and words for the others.

    ``at_hand`` has the kinds of file that need not be asked for.
    """
    taken, left = {}, []
    for name, value in for_command(found, "order").items():
        if name in KINDS and names_a_file(name, value):
            if name not in at_hand:
                left.append(f"They name {value} for the {KINDS[name].lower()}: drop that in too.")
        elif names_a_file(name, value) or not _is_known(name):
            left.append(f"The page does without “{label_of(name)}: {as_typed(value)}”.")
        else:
            taken[name] = value
    for command in COMMANDS:  # the page shows only what holds for orders
        if command != "order" and isinstance(own := found.get(command), Mapping):
            taken[command] = {n: v for n, v in own.items() if not names_a_file(n, v)}
    return _usable(taken), left


def changed(settings: Settings, changes: Iterable[Change]) -> Settings:
    """Return ``settings`` with the page's ``changes``. A value of ``None`` unsets."""
    for change in changes:
        name, value = change.option, change.value
        if name in FILE_SETTINGS or not _is_known(name) or (name in MAPPINGS) != bool(change.key):
            raise InputError(f"the page cannot set {name!r}")
        value = None if value is None else typed.setting(name, value)
        settings = answered(settings, [change._replace(value=value)])
        if name == "lost_sales" and value is not None:
            settings = settings | {name: True}
    return _usable(settings)


def _usable(settings: Settings) -> Settings:
    """Refuse now what would otherwise stop every page, even that on which it could be mended."""
    for call in (purchase_orders, backtest):
        split(settings, call)
    return settings


def entries(settings: Settings) -> Iterator[Setting]:
    """Yield each setting, and each entry of one that is a mapping."""
    for name, value in settings.items():
        if name in MAPPINGS:
            yield from (Setting(name, as_typed(held), key) for key, held in value.items())
        elif name not in COMMANDS and value is not False:
            yield Setting(name, as_typed(value))


def is_passing(setting: Setting) -> bool:
    """Return whether it is about this week's exports, and would misread the next."""
    if setting.option.endswith(("skip_rows", "keep_rows")):
        return setting.value != "hidden"
    return setting.option in ("start", "history_to")


def lasting(settings: Settings) -> Settings:
    passing = {setting.option for setting in entries(settings) if is_passing(setting)}
    return {name: value for name, value in settings.items() if name not in passing}
