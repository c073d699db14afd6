"""The words that files use for columns, events and units."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _meanings(**spellings: str) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in (name, *words.split())}


# For each role, headings from the surest to the least sure.
HEADINGS = {
    "asset": (
        _words("asset assetid assetnum"),
        _words("measuringpoint measurementpoint messpunkt cml tml cmlid tmlid"),
        _words(
            "assetname assetnumber assetno assetcode assettag equipment equipmentid equipmentno "
            "equipmentnumber machine machineid tag tagno tagnumber unitid unitno unitnumber serial "
            "serialno serialnumber specimen device deviceid anlage maschine equipement equipo"
        ),
        _words("item itemid sample part partid name location functionallocation point sensor tool"),
    ),
    "time": (
        _words(
            "time date datetime timestamp newreadingdate msmtrdngdate readingdate inspectiondate "
            "measurementdate datum zeit fecha data"
        )
        | _words(
            "t age hours hour hrs days day weeks week months month years year minutes seconds "
            "cycles cycle km miles mileage odometer operatinghours runninghours runhours runtime "
            "operatingtime elapsed elapsedtime stunden betriebsstunden tage temps tiempo"
        ),
    ),
    "level": (
        _words("level newreading measurementreading meterreading"),
        _words(
            "reading value measurement measuredvalue readingvalue wear degradation thickness "
            "wallthickness cracklength crack depth messwert wert verschleiss wanddicke dicke "
            "valeur mesure usure epaisseur valor lectura desgaste espesor y"
        ),
    ),
    "event": (
        _words("event eventtype ereignis evenement evento"),
        _words("action maintenance activity work worktype type status"),
    ),
    "clock": (_words("msmtrdngtime timeofday clock uhrzeit heure hora"),),
    "level_after": (_words("levelafter"),),
    "unit": (
        _words("uom unitofmeasure unitofmeasurement measureunitid measurementunit levelunit")
        | _words("measurementreadingentryuom masseinheit"),
    ),
    "unit_or_asset": (_words("unit units einheit unite unidad"),),
    "id": (_words("id"),),
    "failed": (_words("failed"),),
    "occasion": (_words("occasion"),),
    "component": (_words("component"), _words("metername")),
    "reversed": (_words("reversed isreversed msmtrdngisreversed voided cancelled canceled"),),
}

# Words that give a role away as part of a longer heading.
HINTS = {
    "asset": _words("asset equipment machine serial specimen tag"),
    "time": _words("date time timestamp datum fecha hours days years cycles age"),
    "level": HEADINGS["level"][1] - {"y"} | {"level", "length"},
}
REMARKS = _words("note notes comment comments remark remarks description inspector operator user")
TOTALS = _words("total totals grandtotal subtotal sum average mean summe gesamt")

EVENTS = _meanings(
    repair="repaired repairs overhaul overhauled refurbished reparatur reparation reparacion",
    replace="replaced replacement renewal renewed new installed install installation austausch "
    "ersatz remplacement reemplazo preventivereplacement correctivereplacement",
    failed="failure fail breakdown",
    reading="inspection inspect inspected measurement measured routine check none null na nan ok",
)
FLAGS = _meanings(yes="true 1 y x t ja failed", no="false 0 n f nein none null na")

TIME_UNITS = _meanings(
    second="s sec secs seconds",
    minute="min mins minutes",
    hour="h hr hrs hours stunden betriebsstunden",
    day="d days tage",
    week="wk weeks",
    month="months",
    year="yr yrs years",
    cycle="cycles",
    km="kilometers kilometres",
    mile="mi miles",
)
_MEASURES = TIME_UNITS | _meanings(
    mm="millimeter millimeters millimetre millimetres",
    cm="centimeter centimeters centimetre centimetres",
    m="meter meters metre metres",
    um="μm micron microns micrometer micrometers micrometre micrometres",
    inch='in inches "',
    mil="mils thou",
    percent="% pct",
    ft="feet",
    **dict.fromkeys(_words("nm db dba ppm bar mbar psi pa kpa mpa mm/s in/s ips m/s2 g kg mg"), ""),
    **dict.fromkeys(_words("°c °f c f k v mv kv a ma ohm ω mω hz rpm l ml n kn w kw kwh ah"), ""),
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Lower-case words without accents: `WallThickness_2` gives wall, thickness, 2."""
    letters = unicodedata.normalize("NFKD", text)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def key_of(cell: object) -> str:
    return "".join(words_of(str(cell)[:200]))


def measure(text: str) -> str | None:
    """The one name of a known unit of measure, however it is spelt."""
    text = unicodedata.normalize("NFKC", text[:60]).strip().lower()
    bracketed = _BRACKETS.search(text)
    return _MEASURES.get(text.rstrip(".")) or (_MEASURES.get(bracketed[1]) if bracketed else None)


def split_heading(heading: str) -> tuple[tuple[str, ...], str | None]:
    """The words of `Wall thickness (mm)` or `wall_thickness_mm`, and its unit."""
    heading = heading[:200]
    if (bracketed := _BRACKETS.search(heading)) and (rest := words_of(_BRACKETS.sub("", heading))):
        return rest, bracketed[1].strip() if measure(bracketed[1]) else None
    words = words_of(heading)
    if len(words) > 1 and (len(words[-1]) > 1 or words[-1] == "h") and measure(words[-1]):
        return words[:-1], words[-1]
    return words, None


def rank(heading: str, role: str) -> int | None:
    """How surely a heading names a role: 0 is surest, and a mere hint comes last."""
    words = split_heading(heading)[0]
    for place, known in enumerate(HEADINGS[role]):
        if "".join(words) in known or key_of(heading) in known:
            return place
    hinted = HINTS.get(role, frozenset()).intersection(words_of(heading[:200]))
    return len(HEADINGS[role]) if hinted else None


_ROLES = {name: role for role, tiers in HEADINGS.items() for tier in tiers for name in tier}


def roles_in(cells: Iterable[Any]) -> set[str]:
    """The roles that a row would name, were it the header."""
    found = set()
    for cell in cells:
        if isinstance(cell, str) and len(cell) < 60 and not re.search(r"[,;|\t]", cell):
            words = split_heading(cell)[0]
            if role := _ROLES.get("".join(words)) or _ROLES.get(key_of(cell)):
                found.add(role)
            elif len(words) <= 3 and HINTS["time"].intersection(words):
                found.add("time")
    return found
