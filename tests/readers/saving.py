"""One invented history, and ways of saving it."""

import io
from datetime import datetime, timedelta

import openpyxl

from tests.fitting.simulated import simulate
from wearline.readers.fit import fit_body
from wearline.readers.fit_models import FitParameters

_DRAWN = simulate(1, assets=3, steps=12)
ROWS = [
    (
        ("007", "Pümpe/2", "P 3")[asset],
        datetime(2021, 1, 3, 8, 30) + timedelta(hours=round(time * 1000)),
        round(1240 - level * 31, 2),
    )
    for asset, time, level in zip(
        _DRAWN.asset, _DRAWN.time.tolist(), _DRAWN.level.tolist(), strict=True
    )
]


def text(header="asset,time,level", delimiter=",", time=str, level=str, rows=ROWS):
    lines = (delimiter.join((asset, time(at), level(value))) for asset, at, value in rows)
    return "\n".join((header.replace(",", delimiter), *lines)) + "\n"


def spelt(pattern):
    return lambda moment: moment.strftime(pattern)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def fit(content, **parameters):
    body = content.encode() if isinstance(content, str) else content
    return fit_body(body, "", FitParameters(**parameters))
