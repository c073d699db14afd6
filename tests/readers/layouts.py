"""One invented history, written in random layouts with random headings and decoy columns."""

import csv
import io
import random
from datetime import date, timedelta
from typing import NamedTuple

HEADINGS = {
    "asset": ["asset", "CML ID", "Tag", "Messstelle", "Equipo", "Unit", "Location", "设备"],
    "equipment": ["Equipment", "Line No", "Anlage", "Vessel"],
    "location": ["CML", "TML", "Messpunkt"],
    "date": ["Date", "Inspection Date", "Prüfdatum", "Fecha", "Data", "Surveyed"],
    "meter": ["hours", "Operating hours", "km", "Laufleistung", "Cycles", "horas", "age"],
    "level": [
        *("Measured", "Thickness", "T Actual", "Istwanddicke", "Espesor medido", "Reading"),
        *("UT (mm)", "Remaining wall", "Épaisseur relevée", "Current Thickness", "value"),
    ],
    "point": ["Position", "Point", "Lage", "Quadrant"],
    "nominal": ["Nominal Thickness", "Tnom", "Nennwanddicke", "Wall Thickness", "Original"],
    "minimum": ["Tmin", "Min Thickness", "Retirement Thickness", "Mindestwanddicke", "Limit"],
    "previous": ["Previous Thickness", "Last reading", "Espesor anterior", "Vormessung"],
    "temperature": ["Temp", "Temperatur", "celsius"],
    "design pressure": ["Pressure", "Druck", "MAWP"],
    "inspector": ["Inspector", "Prüfer", "Measured by"],
    "row": ["No", "Row", "#"],
    "order": ["Work order", "WO", "Auftrag"],
    "remark": ["Remarks", "Notes", "Bemerkung"],
    "installed": ["Install Date", "Einbaudatum", "In service"],
    "due": ["Next Inspection", "Due date", "Nächste Prüfung"],
    "rate": ["Corrosion Rate", "CR (mm/y)", "Abtragsrate"],
    "life": ["Remaining Life", "RL (years)", "Restlebensdauer"],
    "area": ["Area", "Circuit", "Site"],
}
_STARTS, _ENDS = ("Zor", "Vek", "Plu", "Gna"), ("ba", "ti", "ru", "ke", "lom")
UNKNOWN = [start + end for start in _STARTS for end in _ENDS]
OF_ASSETS = ["nominal", "minimum", "design pressure", "installed", "area"]
OF_VISITS = [
    "previous",
    "temperature",
    "inspector",
    "row",
    "order",
    "remark",
    "due",
    "rate",
    "life",
]


class Case(NamedTuple):
    content: bytes
    paths: list[list[tuple[float, float]]]
    """The truth: for each asset, each visit's time since the first, and its level."""
    answers: dict[str, str]
    """What the sheet's owner says to each question."""


def _visits(draw, assets, visits, dated, aligned):
    """For each asset, each visit's value of everything that a sheet might hold."""
    found, same = [], draw.random() < 0.4
    for asset in range(assets):
        nominal = 12.7 if same else draw.choice([7.11, 9.27, 12.7, 17.48])
        level, rows = round(nominal - draw.uniform(0.01, 0.2), 2), []
        for visit in range(visits):
            previous, level = level, round(level - 0.01 - draw.gammavariate(4, nominal / 110), 2)
            elapsed = 400 * visit + (0 if aligned else draw.randrange(60))
            day = date(2012, 3, 14) + timedelta(elapsed)
            rows.append(
                {
                    "asset": f"P-{101 + asset}",
                    "equipment": f"V-{asset // 2}",
                    "location": asset % 2 + 1,
                    "elapsed": elapsed,
                    "time": day if dated else elapsed,
                    "level": level,
                    "nominal": nominal,
                    "minimum": round(nominal / 2, 1),
                    "previous": previous,
                    "temperature": round(draw.uniform(5, 35), 1),
                    "design pressure": 16 + 9 * (asset % 3),
                    "inspector": draw.choice(["AB", "CD", "EF"]),
                    "order": draw.randrange(400_000, 500_000),
                    "remark": draw.choice(["", "", "", "", "scaffold needed", "rain"]),
                    "installed": date(2001 + asset, 5, 20),
                    "due": day + timedelta(draw.randrange(300, 900)),
                    "rate": round(previous - level, 2),
                    "life": round((level - nominal / 2) / (previous - level), 1),
                    "area": f"Area {asset // 3}",
                }
            )
        found.append(rows)
    return found


def random_case(seed, *, one_round=False):
    """With `one_round`, the sheet holds only each asset's last visit."""
    draw = random.Random(seed)
    layout = draw.choice(
        ["long", "long", "joined", "points"] + ["across", "wide", "pairs"] * (not one_round)
    )
    dated = draw.random() < 0.7 or layout == "across"
    aligned = layout in ("across", "wide") or draw.random() < 0.5
    assets = _visits(draw, draw.randint(3, 8), draw.randint(4, 9), dated, aligned)
    if one_round:
        assets = [rows[-1:] for rows in assets[: draw.randint(3 if layout == "joined" else 1, 8)]]
    unknown, share = draw.sample(UNKNOWN, len(UNKNOWN)), draw.choice([0, 0.3, 1])
    names = {
        key: unknown.pop() if draw.random() < share else draw.choice(choices)
        for key, choices in HEADINGS.items()
        if key != ("meter" if dated else "date")
    }
    names["time"] = names["date" if dated else "meter"]
    answers = {f"{role}_column": names[role] for role in ("asset", "time", "level")}
    if layout == "across":
        table = _across(draw, assets, names)
    elif layout == "wide":
        table = [[names["time"], *(rows[0]["asset"] for rows in assets)]]
        table += [
            [each[0]["time"], *(row["level"] for row in each)] for each in zip(*assets, strict=True)
        ]
        answers |= {"level_column": "all", "asset_column": "none"}
    elif layout == "pairs":
        table = [[cell for rows in assets for cell in (rows[0]["asset"], "")]]
        table += [[names["time"], names["level"]] * len(assets)]
        table += [
            [row[key] for row in each for key in ("time", "level")]
            for each in zip(*assets, strict=True)
        ]
    else:
        table = _long(draw, assets, names, layout)
        if layout == "joined":
            answers["asset_column"] = f"{names['equipment']}+{names['location']}"
    start = min(rows[0]["elapsed"] for rows in assets)
    paths = [[(row["elapsed"] - start, row["level"]) for row in rows] for rows in assets]
    return Case(_saved(draw, table), sorted(paths), answers)


def _across(draw, assets, names):
    keys = ["asset", *draw.sample(OF_ASSETS, draw.randint(0, 3))]
    table = [[*map(names.get, keys), *(row["time"] for row in assets[0])]]
    return table + [[*map(rows[0].get, keys), *(row["level"] for row in rows)] for rows in assets]


def _long(draw, assets, names, layout):
    keys = ["equipment", "location"] if layout == "joined" else ["asset"]
    keys += ["time", "level", *draw.sample(OF_ASSETS + OF_VISITS, draw.randint(0, 5))]
    rows = [row for each in assets for row in each]
    if (order := draw.choice(["asset", "asset", "time", "newest", "none"])) == "none":
        draw.shuffle(rows)
    elif order != "asset":
        rows.sort(key=lambda row: row["elapsed"], reverse=order == "newest")
    if layout == "points":
        keys += ["point"] * (draw.random() < 0.8)
        rows = [
            row | {"point": point, "level": round(row["level"] + better, 2)}
            for row in rows
            for point, better in zip("NES", draw.sample([0, 0.07, 0.2], 3), strict=True)
        ]
    if draw.random() < 0.7:
        draw.shuffle(keys)
    table = [[(row | {"row": n})[key] for key in keys] for n, row in enumerate(rows, 1)]
    return [[names[key] for key in keys], *table]


def _saved(draw, table):
    delimiter = draw.choice(",,;\t|")
    pattern = draw.choice(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y"])

    def spelt(cell):
        if isinstance(cell, float):
            return f"{cell:.2f}".replace(".", "," if delimiter == ";" else ".")
        return cell.strftime(pattern) if isinstance(cell, date) else cell

    titles = [["Invented survey"], []] * (draw.random() < 0.3)
    saved = io.StringIO()
    csv.writer(saved, delimiter=delimiter).writerows(titles + [list(map(spelt, r)) for r in table])
    return saved.getvalue().encode()
