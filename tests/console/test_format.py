"""The rounding of figures."""

import pytest

pytestmark = pytest.mark.slow

LASER = {
    "time_unit": "hour",
    "indicator": {"failure_level": 10},
    "degradation": {"mean_rate": 2e-3},
}
CASES = [
    ("number", [0.00167643], "0.00168"),
    ("number", [-1234567], "\u22121\u202f230\u202f000"),
    ("number", [3.341e-8], "3.34e-8"),
    ("figure", [2.7], "2.70"),
    ("chance", [1e-9], "under 0.01%"),
    ("chance", [0.00412], "0.4%"),
    ("chance", [0.514], "51%"),
    ("chance", [1 - 1e-9], "over 99%"),
    ("availability", [0.990242], "99%"),
    ("availability", [0.99963], "99.96%"),
    ("availability", [1 - 1e-9], "over 99.99%"),
    ("period", [442, "day"], "15 months"),
    ("period", [442, "day", True], "14 months"),
    ("period", [365, "day", True], "12 months"),
    ("period", [0.05, "year"], "18 days"),
    ("period", [4321, "hour"], "4300 hours"),
    ("wearRate", [0.00082, {"time_unit": "day", "indicator": {"unit": "mm"}}], "0.3 mm a year"),
    ("wearRate", [0.00204, LASER], "2 per 1000 hours"),
    (
        "plain",
        ["Include lost production in the downtime cost rates, or set min_availability."],
        "Include lost production in the downtime cost rates, or ask for a least availability.",
    ),
    (
        "plain",
        ["'mean_rate' was taken. Set new_level."],
        "'mean_rate' was taken. Set the level when new.",
    ),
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
            const format = {};
            for (const name of ["format", "speech", "words"])
                Object.assign(format, await import(`/console/lib/${name}.js`));
            return cases.map(([name, given]) => format[name](...given));
        }""",
        CASES,
    )
    assert shown == [expected for *_, expected in CASES]
