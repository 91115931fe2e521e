"""How a message spells a setting: as a Python argument here, as a flag or a key in a subclass."""

from collections.abc import Sequence
from typing import NamedTuple


class Setting(NamedTuple):
    """One option of ``ReadOptions``, or one value for all items."""

    option: str
    value: str
    key: str = ""  # within a mapping, such as the field in ``columns``


class Dialect:
    has_settings = True  # a plan's file has none
    knows_all_values = False  # for all items, when the table is read. A sweep gives more later

    def name(self, option: str) -> str:
        return option

    def spell(self, setting: Setting) -> str:
        if setting.key:
            return f"{setting.option}={ ({setting.key: setting.value})!r}"
        is_number = setting.value.replace(".", "", 1).isdigit() and "rows" not in setting.option
        return f"{setting.option}={setting.value if is_number else repr(setting.value)}"

    def offer(self, setting: Setting, among: Sequence[str]) -> str:
        """Spell a setting whose value may stand for one of several."""
        return self.spell(setting)

    def whole(self, settings: Sequence[Setting]) -> str:
        """Return all that the user has to type, with ``settings`` added."""
        mappings: dict[str, dict[str, str]] = {}
        for setting in settings:
            if setting.key:
                mappings.setdefault(setting.option, {})[setting.key] = setting.value
        plain = [self.spell(setting) for setting in settings if not setting.key]
        added = [*(f"{option}={mapping!r}" for option, mapping in mappings.items()), *plain]
        return f"read_items(..., {', '.join(added)})"
