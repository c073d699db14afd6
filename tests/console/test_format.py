"""The rounding of figures."""

import pytest

pytestmark = pytest.mark.slow

CASES = [
    ("number", [0.00167643], "0.00168"),
    ("number", [-1234567], "\u22121\u202f230\u202f000"),
    ("number", [3.341e-8], "3.34e-8"),
    ("figure", [2.7], "2.70"),
    ("percent", [0], "0%"),
    ("percent", [1e-9], "<0.001%"),
    ("percent", [0.51], "51.0%"),
    ("percent", [0.99996], "99.9960%"),
    ("percent", [1 - 1e-9], ">99.9999%"),
    ("percent", [1], "100%"),
    ("duration", [1, "Days"], "1 day"),
    ("duration", [250, "km"], "250 km"),
    ("duration", [2, None], "2 time units"),
    ("level", [1000.1234, {"new_level": 1000, "failure_level": 1000.5}], "1000.123"),
    ("moment", ["2026-03-01T00:00:00Z", "day"], "1 Mar 2026"),
    ("moment", ["2026-03-01T08:30:00+01:00", "hour"], "1 Mar 2026, 08:30"),
    ("moment", [123456.7, "km"], "123\u202f457 km"),
    ("withOffset", ["2026-07-01T08:30"], "2026-07-01T08:30-06:00"),
]


def test_figures_are_rounded_and_no_chance_becomes_a_certainty(open_console, server):
    shown = open_console(server).page.evaluate(
        """async (cases) => {
            const format = await import("/console/lib/format.js");
            return cases.map(([name, given]) => format[name](...given));
        }""",
        CASES,
    )
    assert shown == [expected for *_, expected in CASES]
