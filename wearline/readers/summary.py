"""Saying which columns were read as what."""

from wearline.readers.layout import Layout
from wearline.readers.models import Rows, quote


def describe(layout: Layout, read: Rows) -> str:
    """What follows the number of assets in `Rows.summary`."""
    sample, blocks = layout.sample, layout.blocks

    def source(role: str) -> str:
        if blocks and blocks.role == role:
            return "the headings"
        places = layout.places(role)
        if role == "asset" or len(places) == 1:
            return " and ".join(quote(sample.headings[place]) for place in places)
        return f"{len(places)} columns starting with {quote(sample.headings[places[0]])}"

    def has(role: str) -> bool:
        return role in layout.roles or (blocks is not None and blocks.role == role)

    margins = [
        row.level - row.failure_level
        for row in read.rows[:1000]
        if row.level is not None and row.failure_level is not None
    ]
    words = {
        "level": "levels",
        "failure_level": "minimums" if _falls(layout, margins) else "failure levels",
        "new_level": "new levels",
        "time": "times",
        "event": "maintenance",
        "point": "the worst of each visit's points",
    }
    start = f" from {source('asset')}" if has("asset") else ""
    return start + "".join(
        f", {word} from {source(role)}" for role, word in words.items() if has(role)
    )


def _falls(layout: Layout, margins: list[float]) -> bool:
    return "min" in layout.heading("failure_level").lower() or sum(margins) > 0
