"""No input may end the daemon or the handset: a quick, seeded share of what `make fuzz` does."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.targets import samples

SAMPLES = samples()
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 2), st.binary(max_size=2)), max_size=4)


@pytest.mark.parametrize("target", SAMPLES, ids=lambda target: target.__name__)
@settings(max_examples=300)
@given(data=st.data(), edits=EDITS)
def test_damaged_input_raises_nothing(target, data, edits):
    octets = bytearray(data.draw(st.sampled_from(SAMPLES[target])))
    for place, removed, added in edits:
        start = int(place * len(octets))
        octets[start : start + removed] = added
    assert target(bytes(octets)) is None
