"""Telling encodings apart."""

import pytest

from twpop import InputError
from twpop.data.reading.text import decode


@pytest.mark.parametrize(("named", "actual"), [("gbk", "gbk"), ("Big5", "big5hkscs"), ("CP950", "big5hkscs")])
def test_a_named_encoding_is_used_outright(named, actual):
    assert decode("瓦磘,1".encode(actual), "f", named) == "瓦磘,1"


@pytest.mark.parametrize("named", ["", "utf-8"])
def test_a_refusal_names_the_option(named):
    with pytest.raises(InputError, match="--encoding"):
        decode("单位:千人\narea,users\n10014,6\n".encode("gbk"), "f", named)


def test_a_scenario_of_one_short_word_is_read_as_big5():
    assert decode('name = "延續"'.encode("cp950"), "f", is_table=False) == 'name = "延續"'
