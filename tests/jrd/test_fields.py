import dataclasses
import pickle

import numpy as np
import pytest

from jrd import InputError, Instance, table1
from jrd.model.fields import FIELDS, Role


def test_further_columns_follow_their_items():
    items = table1().replace(extra={"emission": [1, 2, 3, 4, 5, -6], "shelf": np.inf})
    part = pickle.loads(pickle.dumps(items.replace(major_cost=5).select([5, 1])))
    assert part.extra["emission"].tolist() == [-6, 2]
    assert part.extra["shelf"].tolist() == [np.inf, np.inf]
    assert not items.extra["emission"].flags.writeable


def test_further_columns_are_part_of_the_digest_in_any_order():
    def digest(**extra):
        return table1().replace(extra=extra).digest

    assert digest() == table1().digest
    assert digest(a=1, b=2) == digest(b=2, a=1)
    assert len({digest(), digest(a=1), digest(a=2), digest(b=1)}) == 4


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"emission": [1, 2]}, "emission must be one number, or 6"),
        ({"emission": np.nan}, "emission=nan for item '1': must be a number"),
        ({"demand": 1}, "it is a field of Instance"),
        ({"co2 kg": 1}, "letters, digits and _"),
    ],
)
def test_a_bad_further_column_is_named(extra, message):
    with pytest.raises(InputError, match=message):
        table1().replace(extra=extra)


def test_the_declared_fields_are_those_of_an_instance():
    declared = {name for name, field in FIELDS.items() if field.role is not Role.SHORTHAND}
    others = {"names", "extra", "_unread", "price_breaks", "holding_follows_price"}
    assert declared == {field.name for field in dataclasses.fields(Instance)} - others


@pytest.mark.parametrize(
    ("field", "text", "value", "wrong"),
    [
        ("lead_time", "73d", 0.2, "7"),
        ("service_level", "95%", 0.95, "30%"),
        ("order_cost", "12.5", 12.5, "-1"),
        ("truck_capacity", "9e3", 9000, "0"),
        ("major_cost", "0", 0, "nan"),
    ],
)
def test_a_field_reads_a_value_in_its_unit_and_range(field, text, value, wrong):
    assert FIELDS[field].parse(text, "key") == value
    with pytest.raises(InputError, match=f"^key={wrong}"):
        FIELDS[field].parse(wrong, "key")
