import pytest

from jrd import InputError
from jrd.units import parse_duration, parse_rate


@pytest.mark.parametrize(
    ("text", "years"),
    [
        (0.025, 0.025),
        ("15/365", 15 / 365),
        ("15d", 15 / 365),
        ("2w", 14 / 365),
        ("1.5y", 1.5),
        ("30 days", 30 / 365),
        (0, 0),
        (1, 1),
        (1e-05, 1e-05),
    ],
)
def test_durations(text, years):
    assert parse_duration(text) == years


@pytest.mark.parametrize(
    ("text", "rate"), [(0.1, 0.1), ("15%", 0.15), ("1/10", 0.1), ("150%", 1.5)]
)
def test_rates(text, rate):
    assert parse_rate(text) == rate


@pytest.mark.parametrize("text", ["abc", "-1d", "1/0", "nan", "inf", "1e999", "", None, True, "3m"])
@pytest.mark.parametrize("parse", [parse_duration, parse_rate])
def test_nonsense_is_refused_with_the_key(parse, text):
    with pytest.raises(InputError, match=r"^key=.*must be"):
        parse(text, "key")


def test_a_likely_slip_is_refused_with_its_likely_meaning():
    with pytest.raises(InputError, match="15d"):
        parse_duration(15, "M")
    with pytest.raises(InputError, match="10%"):
        parse_rate(10, "Ie")
