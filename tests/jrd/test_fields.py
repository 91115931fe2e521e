import pickle

import numpy as np
import pytest

from jrd import InputError, table1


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
