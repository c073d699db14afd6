"""Words as files spell them, and the names of units of measure."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Lower-case words without accents: `WallThickness2` gives wall, thickness, 2."""
    letters = unicodedata.normalize("NFKD", text)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"\d+|[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def key_of(cell: object) -> str:
    return "".join(words_of(str(cell)[:200]))


class Words:
    """A vocabulary. A * stands for any letters, so `*dicke` holds the compound Wanddicke."""

    def __init__(self, text: str) -> None:
        entries = text.split()
        self._whole = frozenset(key_of(entry) for entry in entries if "*" not in entry)
        stems = [".*".join(map(key_of, entry.split("*"))) for entry in entries if "*" in entry]
        self._stems = re.compile("|".join(stems) or "(?!)")

    def __contains__(self, word: str) -> bool:
        return word in self._whole or bool(self._stems.fullmatch(word))

    def found_in(self, text: str) -> bool:
        return any(word in self for word in words_of(text[:200]))


def meanings(**spellings: str) -> dict[str, str]:
    """From each spelling to the name that it is listed under."""
    return {word: name for name, words in spellings.items() for word in (name, *words.split())}


FLAGS = meanings(
    yes="true 1 y x t ja oui si sim wahr vrai failed", no="false 0 n f nein non falsch none null na"
)

READING_KINDS = meanings(
    delta="difference differenz diferencia diferenca differenza verschil increment incremental "
    "incremento relative relativ relativo zuwachs",
    absolute="actual absolut absolu absoluto absoluta assoluto absoluut cumulative total",
)

TIME_UNITS = meanings(
    second="s sec secs seconds sekunden secondes segundos",
    minute="min mins minutes minuten minutos minuti",
    hour="h hr hrs hours stunde stunden betriebsstunden laufstunden heure heures hora horas ore "
    "uren draaiuren timer timmar godziny godzin tuntia tunnit kayttotunnit "
    "drifttimmar driftstimer hodiny hodin часы часов моточасы 小时",
    day="d days tage tagen jours dias giorni dagen dagar dager dni дни 天数",
    week="wk weeks wochen semaines semanas settimane weken",
    month="months monate monat mois meses mesi maanden",
    year="yr yrs years jahr jahre annee annees ans ano anos anno anni jaar jaren год",
    cycle="cycles zyklen lastwechsel lastspiele ciclos ciclo cicli cykle циклы",
    km="kms kilometer kilometre kilometers kilometres kilometros kilometerstand kilometrage "
    "км 公里",
    mile="mi miles",
)
_MEASURES = TIME_UNITS | meanings(
    mm="millimeter millimeters millimetre millimetres мм",
    cm="centimeter centimeters centimetre centimetres",
    m="meter meters metre metres",
    um="μm micron microns micrometer micrometers micrometre micrometres",
    inch='in inches "',
    mil="mils thou",
    percent="% pct",
    ft="feet",
)
_MEASURES |= {
    name: name
    for name in re.split(
        " ",
        "nm db dba ppm bar mbar psi pa kpa mpa mm/s in/s ips m/s2 g kg mg "
        "°c °f c f k v mv kv a ma ohm ω mω hz rpm l ml n kn w kw kwh ah",
    )
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SCALED = re.compile(r"[x\u00d7]? ?(1/\d{1,4}|0[.,]0{0,5}1|10\^?[-\u2212]\d|1e-\d) ?(\D+)")
_MULTIPLES = {
    1e2: Words("hundred hundreds hundert centaines cientos"),
    1e3: Words(
        "thousand thousands k kilo tsd tausend* mille milliers milhares migliaia duizend* tusen "
        "tys tysiac* tisic* tuhat* tuhan* ezer ribu тыс тысяч*"
    ),
    1e6: Words("million* mega mio mln millones milhoes milioni miljoen* млн"),
}
_PREFIXES = {"kilo": 1e3, "k": 1e3, "t": 1e3, "千": 1e3, "万": 1e4, "mega": 1e6, "m": 1e6}
_PREFIXED = re.compile(
    r"(kilo|mega|k|m|t(?=km))(cycles?|cyc|hours?|hrs?|(?<=k)h|(?<=[kt])km|(?<=k)miles)"
    r"|.*([千万])(小时|公里|km)"
)
_CONDITION = re.compile(r"(?:\b(?:at|bei|no|nr)\b\.?|[@#]) ?[\d.,]+")
"""As in `Hours at 1000 rpm`, where the number is no multiplier."""
_PARTS = Words("thousandths hundredths tenths nds tausendstel hundertstel zehntel centiemes")
_POWER = re.compile(r"(?<![\d.])(?:10 ?(?:\^|\*\*|e)|1e\+?0?) ?([2-9])(?!\d)")
_ZEROS = re.compile(r"(?<![\d.,])(?:1((?:[ ,.']?000){1,3}|00)|'?(000))(?![\d.,])")
_SUPERSCRIPTS = {ord(mark): f"^{power}" for power, mark in enumerate("²³⁴⁵⁶⁷⁸⁹", 2)}


def measure(text: str) -> str | None:
    """The one name of a known unit of measure, however it is spelt. 1/100 mm is not mm."""
    text = unicodedata.normalize("NFKC", text[:60]).strip().lower()
    if bracketed := _BRACKETS.search(text):
        text = bracketed[1].strip()
    if (scaled := _SCALED.fullmatch(text)) and scaled[2] in _MEASURES:
        return f"{scaled[1]} {_MEASURES[scaled[2]]}"
    return _MEASURES.get(text.rstrip("."))


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[tuple[str, ...], str | None]:
    """The words of `Wall thickness (mm)` or `wall_thickness_mm`, and its unit."""
    heading = heading[:200]
    if (bracketed := _BRACKETS.search(heading)) and (rest := words_of(_BRACKETS.sub("", heading))):
        return rest, bracketed[1].strip() if measure(bracketed[1]) else None
    words = words_of(heading)
    if len(words) > 1 and (len(words[-1]) > 1 or words[-1] == "h") and measure(words[-1]):
        scaled = _SCALED.search(heading.lower())
        return words[:-1], scaled[0].strip() if scaled and measure(scaled[0]) else words[-1]
    return words, None


def is_scaled(heading: str) -> bool:
    """Whether a level's heading has a multiplier, as in `Wear x1000` or `Tread (32nds)`."""
    factor = r"(?<![a-z])[x\u00d7*] ?(10|0[.,]0|1e)|/ ?(32|64|100)|(?<![\d.,])0[.,]0*1 ?[a-z]"
    return _PARTS.found_in(heading) or bool(re.search(factor, heading[:200].lower()))


def time_scale(heading: str) -> tuple[float, str | None]:
    """The multiplier and the unit of time in a heading: `Thousands of hours` gives 1000, hour."""
    text = _CONDITION.sub(" ", heading[:200].translate(_SUPERSCRIPTS).lower())
    text = re.sub(r"\b(miles de|mil(?= [a-z]))\b", "thousand", text)  # Spanish and Portuguese
    words = words_of(text) if text != heading[:200].lower() else words_of(heading[:200])
    for word in words:
        if found := _PREFIXED.fullmatch(word):
            prefix, name = filter(None, found.groups())
            return _PREFIXES[prefix], "cycle" if name.startswith("cyc") else TIME_UNITS[name]
    stated = split_heading(heading)[1] or "".join(words[-1:])
    spelt_out = [TIME_UNITS[word] for word in words if len(word) > 1 and word in TIME_UNITS]
    unit = TIME_UNITS.get(stated.lower()) if stated != "s" or not _ZEROS.search(text) else None
    unit = unit or next(iter(spelt_out), None)
    if power := _POWER.search(text):
        return 10.0 ** int(power[1]), unit
    if zeros := _ZEROS.search(text):
        return 10.0 ** (zeros[1] or zeros[2]).count("0"), unit
    if re.search(r"\bM ?[cC]ycles", heading):
        return 1e6, unit
    sizes = [size for size, known in _MULTIPLES.items() if any(word in known for word in words)]
    return max(sizes, default=1.0), unit
