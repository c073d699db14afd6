"""Three files as users bring them: the real ones in ../shared, or else invented look-alikes."""

import csv
import io
import random
from datetime import datetime, timedelta

import openpyxl

from tests.support.public_data import DATA

SIZES = [(5.54, 2.5), (6.02, 3.1), (7.11, 3.8), (9.53, 5.2)]


def invented_survey():
    draw, book = random.Random(1), openpyxl.Workbook()
    limits = ["Nominal Thickness (mm)", "Minimum Thickness (mm)"]
    sheet = book.active
    sheet.append(
        ["CML ID", "Circuit", "Size", *limits, "Inspection Date", "Measured Thickness (mm)"]
    )
    for pipe in range(60):
        nominal, minimum = SIZES[pipe % len(SIZES)]
        level, rate = nominal - 0.1, draw.lognormvariate(-2.3, 0.55)
        for year in range(2011, 2027, 3):
            date = datetime(year, 5, 1) + timedelta(days=draw.randrange(120))
            names = [f"CML-{pipe + 1:03}", f"C-{pipe // 10 + 1}", f"size {pipe % len(SIZES)}"]
            sheet.append([*names, nominal, minimum, date, round(draw.gauss(level, 0.03), 2)])
            level = max(level - draw.gammavariate(20, 3 * rate / 20), 0.8 * minimum)
    book.save(content := io.BytesIO())
    return content.getvalue()


def invented_lasers():
    """Each wears at its own steady rate, and is read every 250 hours."""
    draw, lines = random.Random(2), ["unit,time,level"]
    for unit in range(101, 116):
        level, rate = 0.0, draw.lognormvariate(-6.2, 0.25)
        for hours in range(0, 4001, 250):
            lines.append(f"{unit},{hours},{level:.4f}")
            level += draw.gammavariate(9, 250 * rate / 9)
    return "\n".join(lines).encode()


def invented_cracks():
    """Each grows ever faster, and is timed at fixed lengths until it fails."""
    draw, lines = random.Random(3), ["unit,time,level"]
    for unit in range(1, 25):
        cycles, slowness = 0.0, draw.lognormvariate(0, 0.07)
        for step in range(52):
            length = round(9 + 0.8 * step, 1)
            lines.append(f"CycleCount{unit},{cycles:.1f},{length}")
            cycles += round(slowness * draw.gammavariate(60, 22_000 * (9 / length) ** 1.7 / 60))
    return "\n".join(lines).encode()


FILES = {
    "thickness-survey.xlsx": (DATA.parent / "sheets", invented_survey),
    "gaas_laser.csv": (DATA, invented_lasers),
    "virkler_crack.csv": (DATA, invented_cracks),
}


def content_of(name):
    folder, invent = FILES[name]
    return (folder / name).read_bytes() if (folder / name).exists() else invent()


def paths_in(name, failure_level=None):
    """By asset, its rows of (time, level, failure level), read without Wearline."""
    content, paths = content_of(name), {}
    if name.endswith(".xlsx"):
        _, *rows = openpyxl.load_workbook(io.BytesIO(content)).active.values
        rows = [(row[0], row[5], row[6], row[4]) for row in rows]
    else:
        _, *rows = csv.reader(content.decode().splitlines())
        rows = [(unit, float(time), float(level), failure_level) for unit, time, level in rows]
    for asset, *row in sorted(rows):
        paths.setdefault(asset, []).append(row)
    return paths
