"""Counting the fields of JSON without parsing it, checked against parsing it."""

import json

from hypothesis import given, settings
from hypothesis import strategies as st

from wearline.validation.size import widest_object

TEXT = st.text('a:{}[],"\\ü', max_size=5)
DOCUMENTS = st.recursive(
    TEXT | st.integers(0, 9),
    lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner),
    max_leaves=30,
)


def widest(value):
    if isinstance(value, dict):
        return max([len(value), *map(widest, value.values())])
    return max(map(widest, value), default=0) if isinstance(value, list) else 0


@settings(deadline=None, derandomize=True, max_examples=200)
@given(DOCUMENTS)
def test_the_widest_object_is_found_whatever_the_strings_hold(document):
    assert widest_object(json.dumps(document, ensure_ascii=False).encode()) == widest(document)


@settings(deadline=None, derandomize=True)
@given(st.text('{}:"\\,'))
def test_broken_json_is_left_to_the_parser(text):
    assert 0 <= widest_object(text.encode()) <= text.count(":")
