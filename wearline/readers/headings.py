"""What a heading says about its column, in the languages that plants most often use."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from wearline.readers.names import TIME_UNITS, Words, key_of, measure, split_heading, words_of

_FALLING = (
    "thickness thk thick wall wt tread capacity soh *dicke *starke profiltiefe kapazitat epaisseur "
    "espesor espessura spessore *dikte *tykkelse *tjocklek grubosc tloustka *paksuus kalinlik "
    "kalınlık толщин* *厚* *두께*"  # noqa: RUF001
)
_RISING = (
    "wear degradation crack vibration *verschleiss abnutzung risslange usure fissure desgaste "
    "grieta usura slijtage slitage slitasje zuzycie износ *磨损* *摩耗*"
)
_READ = (
    "reading measurement messwert messung istwert mesure releve lectura medicion medida medicao "
    "leitura misura lettura meting meetwaarde pomiar замер"
)
_QUANTITIES = f"{_FALLING} {_RISING} {_READ} value depth wert valeur valor valore waarde значение"
_DATES = "date datetime timestamp *datum fecha dato tarih дата *日期* *日付* 날짜"
_METERS = (
    "age odometer odo mileage runtime elapsed efc mgt tonnage revolutions alter laufzeit "
    "laufleistung zahlerstand edad idade horometro horimetro kilometraje наработка пробег "
    "kilocycles megacycles kcycles mcycles khours khrs kh kkm tkm przebieg"
)

# For each role, whole headings from the surest to the least sure.
_TIERS = {
    "asset": (
        "asset assetid assetnum",
        "measuringpoint measurementpoint messpunkt messstelle cml tml meetpunt pointdemesure "
        "mittauspiste matpunkt malepunkt punktpomiarowy puntodemedicion puntodemedida "
        "pontodemedicao puntodimisura",
        "assetname assetnumber assetno assetcode assettag equipment equipmentid equipmentno "
        "equipmentnumber machine machineid tag tagno tagnumber unitid unitno unitnumber serial "
        "serialno serialnumber specimen device deviceid anlage maschine equipement equipo "
        "equipamento equipmenttag activo ativo apparecchiatura оборудование 设备 設備",
        "item itemid sample part partid name location functionallocation point sensor tool",
    ),
    "time": (
        "time date datetime timestamp newreadingdate msmtrdngdate readingdate inspectiondate "
        "measurementdate datum zeit fecha data dato tarih дата 日期 日付 날짜 t operatinghours "
        "runninghours runhours operatingtime elapsedtime temps tiempo tempo tijd czas время 时间 "
        f"hour day week month year cycle km {_METERS} "
        + " ".join(word for word in TIME_UNITS if len(word) > 3 or word == "hrs")
        .replace(" mins", "")
        .replace("second ", ""),
    ),
    "level": (
        "level newreading measurementreading meterreading",
        f"{_QUANTITIES.replace('*', '')} measuredvalue readingvalue wallthickness cracklength "
        "wanddicke wandstarke wanddikte treaddepth y",
    ),
    "event": (
        "event eventtype ereignis evenement evento gebeurtenis zdarzenie событие",
        "action maintenance activity work worktype workdone type status intervention operation "
        "massnahme wartung instandhaltung tatigkeit entretien travaux mantenimiento accion "
        "intervencion manutencao acao manutenzione intervento onderhoud maintenancetype",
    ),
    "clock": ("msmtrdngtime timeofday clock uhrzeit heure hora ora",),
    "level_after": ("levelafter",),
    "unit": (
        "uom unitofmeasure unitofmeasurement measureunitid measurementunit levelunit "
        "measurementreadingentryuom masseinheit",
    ),
    "unit_or_asset": ("unit units einheit unite unidad unidade unita eenheid",),
    "id": ("id",),
    "failed": ("failed",),
    "occasion": ("occasion",),
    "component": ("component", "metername"),
    "reversed": ("reversed isreversed msmtrdngisreversed voided cancelled canceled",),
    "delta": ("isdelta deltareading isdifference differencereading", "delta readingtype"),
}
TIERS = {
    role: tuple(frozenset(map(key_of, tier.split())) for tier in tiers)
    for role, tiers in _TIERS.items()
}
_ROLES = {name: role for role, tiers in TIERS.items() for tier in tiers for name in tier}

# Words that give a role away as part of a longer heading.
QUANTITY = Words(f"{_QUANTITIES} level length")
_HINTS = {
    "asset": Words("asset equipment machine serial specimen tag cml tml"),
    "time": Words(
        f"{_DATES} {_METERS} time hours days years cycles km miles *stunden heures horas zyklen "
        "ciclos *小时 *公里"
    ),
    "level": QUANTITY,
}
DATE = Words(f"{_DATES} data newreadingdate msmtrdngdate")
RUNNING = Words("operating operation running run runtime engine betriebsstunden laufstunden")
FALLING, RISING = Words(_FALLING), Words(_RISING)
MEASURED = Words(
    f"{_READ} measured meas actual act tact tactual tmeas found observed latest ut gemessen* ist "
    "istwand* istdicke aktuell* mesuree actuel* medido atual misurat* rilevat* attuale gemeten "
    "mitattu mert olculen terukur namer* zmeren* malt uppmatt zmierzon* измерен* фактическ* "
    "*实测* *测量* *測定* *実測*"
)
NOMINAL = Words(
    "nominal* nom tnom tnominal original* orig torig initial* init tinitial built asbuilt "
    "baseline design nenn* soll* ausgangs* anfangs* neuzustand neumass origine inicial iniziale "
    "nominaal nominel* nimellis* nevleges jmenovit* oorspronkelijk* номинальн* исходн* *公称* "
    "*原始* *初始* *名义*"
)
MINIMUM = Words(
    "min mini minim* tmin tminimum mawt mindest* minste minsta vahimmais* asgari минимальн* *最小*"
)
MAXIMUM = Words("max maxim* massim* hochst* максимальн* *最大*")
LIMIT = Words(
    "required req reqd treq trequired retirement retire retiring limit limite limiet threshold "
    "condemn* discard reject rejection scrap allowable allowed permissible acceptable failure "
    "critical renewal grenz* *grenze *grenzmass zulassig* erforderlich* requis* seuil rebut "
    "admissible admisible requerid* retiro umbral richiest* afkeur* vereist* graniczn* "
    "отбраков* допустим* предел* *限*"
)
PREVIOUS = Words(
    "previous prev tprev prior last former old earlier vorher* vorig* letzte* alt vormessung "
    "precedent* dernier* ultimo ultima laatste forra edellinen onceki anterior previo previa "
    "forrige poprzedni* предыдущ* *上次* *前回*"
)
SINCE = Words("since seit depuis desde dal dall dalla sinds sedan siden")
PRESENT = Words("current present this new final now")
STATISTIC = Words("avg average mean median mittel* moyen* promedio media medio")
NOT_A_VISIT = Words(
    "next due install* commission* built manufactur* fabricat* calibrat* remaining life interval "
    "rate per retirement planned created entered modified updated printed nachste* einbau* baujahr "
    "inbetriebnahme* restlebens* prochain* proxim* instalac* prossim* volgende"
)
"""In the heading of a date or a duration that is not the time of the reading."""
OTHER_QUANTITY = Words(
    "rate life interval next due predicted forecast projected allowance tolerance margin alarm "
    "alert warning std sd deviation error uncertainty accuracy temp temperatur* celsius *druck "
    "pressure pression* presion pressao humidity load speed velocity flow cost price size "
    "diamet* *durchmesser *weite od nps dn schedule sch id no nr number count index row run seq "
    "order *zuschlag *rate tasa taxa taux vitesse velocidad* per"
)
FILLER = Words("t of the as at when de da do du di la le el a der dem d l w mm in level")
INCREMENT = Words("increment* incremento zuwachs* zunahme accroissement")
DIFFERENCE = Words("delta δ change difference diff differenz diferencia variation period")

IDENTIFIER = Words("id no nr num number name code ref n o numero nummer")
EQUIPMENT = Words(
    "equip line circuit loop system vessel tank pipe piping pipeline spool exchanger pump motor "
    "vehicle truck train wagon wheel wheelset axle tire tyre bearing battery cell belt track "
    "section segment site plant area facility *leitung rohr behalter pumpe fahrzeug ligne "
    "tuyauterie pompe linea linha tuberia bomba leiding"
)
LOCATION = Words(
    "cml tml location loc standort ort messort *stelle emplacement localisation ubicacion "
    "localizacion local localizacao ubicazione locatie"
)
POINT = Words(
    "point pt position pos quadrant orientation direction side spot grid angle clock oclock rep "
    "replicate repeat shot lage punkt richtung posicion punto ponto posicao posizione positie "
    "punt точка *测点* *位置*"
)
BEARING = Words(
    "n e s w o ne nw se sw north east south west nord ost sud est ouest norte sur este oeste top "
    "bottom left right oben unten links rechts intrados extrados"
)
REMARKS = Words(
    "note notes comment* remark* description inspector technician operator user by bemerkung* "
    "prufer inspecteur tecnico observac*"
)


@lru_cache(maxsize=4096)
def rank(heading: str, role: str) -> int | None:
    """How surely a heading names a role: 0 is surest, and a mere hint comes last."""
    words, tiers = split_heading(heading)[0], TIERS[role]
    for place, known in enumerate(tiers):
        if "".join(words) in known or key_of(heading) in known:
            return place
    if role == "asset":  # CML No. is a CML
        bare = "".join(word for word in words if word not in IDENTIFIER)
        for place, known in enumerate(tiers):
            if bare in known:
                return place or 2
    return len(tiers) if role in _HINTS and _HINTS[role].found_in(heading) else None


def is_hint(heading: str, role: str) -> bool:
    return rank(heading, role) == len(TIERS[role])


def is_only(heading: str, *vocabularies: Words, beside: str = "") -> bool:
    """Whether each word is in a vocabulary or in the heading `beside`, or says nothing."""
    known = (FILLER, *vocabularies)
    return all(
        word in words_of(beside) or measure(word) or any(word in each for each in known)
        for word in split_heading(heading)[0]
    )


def names_a_limit(heading: str) -> bool:
    return any(each.found_in(heading) for each in (NOMINAL, MINIMUM, MAXIMUM, LIMIT)) or (
        key_of(heading).startswith("newlevel")
    )


def is_unknown(heading: str) -> bool:
    """Whether none of its words says what the column holds."""
    known = (QUANTITY, MEASURED, PREVIOUS, OTHER_QUANTITY, NOT_A_VISIT, REMARKS, EQUIPMENT, POINT)
    return not (names_a_limit(heading) or any(each.found_in(heading) for each in known))


def direction(heading: str) -> int:
    """1 for a quantity that rises with wear, -1 for one that falls, 0 if the words do not tell."""
    if {"loss", "lost", "reduction", "fade"}.intersection(words_of(heading)):
        return 1
    return RISING.found_in(heading) - FALLING.found_in(heading)


def roles_in(cells: Iterable[Any]) -> set[str]:
    """The roles that a row would name, were it the header."""
    found = set()
    for cell in cells:
        if isinstance(cell, str) and len(cell) < 60 and not re.search(r"[,;|\t^~]", cell):
            words = split_heading(cell)[0]
            bare = "".join(word for word in words if word not in IDENTIFIER)
            if role := _ROLES.get("".join(words)) or _ROLES.get(key_of(cell)):
                found.add(role)
            elif _ROLES.get(bare) == "asset":
                found.add("asset")
            elif len(words) <= 3 and any(word in _HINTS["time"] for word in words):
                found.add("time")
    return found
