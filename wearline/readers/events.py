"""What the words in a column of events mean: by their spelling, or by what the level does."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from statistics import median

from wearline.readers.draft import Draft, usual_size
from wearline.readers.models import Event, quote
from wearline.readers.names import Words, key_of, meanings

_KINDS = meanings(
    repair="repaired repairs overhaul overhauled refurbished reparatur reparation reparacion "
    "repariert repare reparado reparo reparacao riparazione reparatie instandsetzung ремонт",
    replace="replaced replacement renewal renewed new installed install installation austausch "
    "ersatz remplacement reemplazo preventivereplacement correctivereplacement ersetzt getauscht "
    "erneuert erneuerung remplace reemplazado sustitucion substituicao sostituzione vervangen "
    "vervanging замена changeout",
    failed="failure fail breakdown ausfall panne",
    reading="inspection inspect inspected measurement measured routine check none null na nan ok "
    "no false 0 nein non "
    "survey messung prufung inspektion mesure controle inspeccion medicion inspecao ispezione",
)
_TRADES = Words(
    "tamp tamped tamping reprofil* grind grinding ground regrind* reground turning turned truing "
    "trued clean cleaned cleaning wash washed washing backwash* flush flushed flushing descal* "
    "pigging pigged recoat* repaint* reline* relining resurfac* overlay weld welded welding "
    "rebuild rebuilt recondition* refurbishment sharpen* resharpen* dressing dressed regenerat* "
    "stoneblowing stopf* gestopft schleifen geschliffen reinigung gereinigt bourrage meulage "
    "nettoyage bateo limpieza limpeza socaria rincalzatura pulizia reiniging"
)
_RENEWALS = Words("replac* renew* swap* exchang* changed *tausch* *wechsel* remplac* reemplaz*")


@lru_cache(maxsize=4096)
def kind_of(text: str) -> str | None:
    """repair, replace, failed or reading; None where the words alone do not tell."""
    key = key_of(text)
    return _KINDS.get(key) or ("repair" if key in _TRADES else None) if key else "reading"


def tells_of_work(text: str) -> bool:
    return kind_of(text) in ("repair", "replace")


def settle_events(draft: Draft, said: Mapping[int, str], strict: bool) -> None:
    """Check each word against the levels. `said` holds the word of each row that may be work.

    An unknown word is maintenance if the level mostly recovers there. If the recovery shows only
    in the next row, the row's level was measured before the work. In a `strict` column, a rare
    word that is neither known nor followed by a recovery leaves its row out.
    """
    recoveries = _recoveries(draft, said)
    groups: dict[str, list[int]] = {}
    for place in recoveries:
        groups.setdefault(key_of(said[place]), []).append(place)
    notes: dict[str, list[str]] = {"work": [], "before": [], "reading": []}
    for places in groups.values():
        word = said[places[0]]
        seen = [recoveries[place] for place in places if recoveries[place]]
        recovers = bool(seen) and seen.count("none") <= len(seen) / 2
        if not kind_of(word) and not recovers:
            plain = not strict or len(seen) >= 3
            notes["reading"] += [word] if plain and strict else []
            for place in places:
                draft.rows[place] = draft.rows[place]._replace(event=None)
                if not plain or draft.rows[place].level is None:
                    reason = f"The event {quote(word)} is not repair, replace or empty."
                    draft.leave_out(place, reason)
            continue
        event: Event = "replace" if _RENEWALS.found_in(word) else "repair"
        before = recovers and seen.count("next") > seen.count("here")
        notes["work"] += [] if key_of(word) in _KINDS else [word]
        notes["before"] += [word] if before else []
        for place in places:
            row = draft.rows[place]
            row = draft.rows[place] = row if kind_of(word) else row._replace(event=event)
            measured_first = before and row.level is not None and recoveries[place] != "here"
            if measured_first and (recoveries[place] or _follows_reading(draft, place)):
                draft.rows[place] = row._replace(event=None)
                draft.add_after(place, row._replace(level=None))
    _warn(draft, notes)


def _follows_reading(draft: Draft, place: int) -> bool:
    return place > 0 and draft.rows[place - 1].asset == draft.rows[place].asset


def _warn(draft: Draft, notes: Mapping[str, list[str]]) -> None:
    messages = {
        "work": "were taken as maintenance, so the steps across them are not wear",
        "before": "show the level before the work, since it recovers only in the next row",
        "reading": "were taken as plain readings, since the level does not recover there",
    }
    for note, words in notes.items():
        if words:
            listed = ", ".join(map(quote, words[:5]))
            draft.warn("event_assumed", f"Rows marked {listed} {messages[note]}.")


def _recoveries(draft: Draft, said: Mapping[int, str]) -> dict[int, str | None]:
    """Where the level recovers around each row: here, next or none; None if that cannot be seen."""
    paths = [draft.by_time(path) for path in draft.paths()]
    changes = [change for path in paths[:200] for change in draft.changes(path[:200])]
    votes = sum((change > 0) - (change < 0) for change in changes)
    sign = (votes > 0) - (votes < 0)
    backward = [-sign * change for change in changes if sign * change < 0]
    noisy = len(backward) > 0.2 * len(changes) and len(backward) > 3
    least = 4 * median(backward) if noisy else 0.25 * usual_size(changes)
    found: dict[int, str | None] = {}
    for path in paths:
        for at, place in enumerate(path):
            if place not in said:
                continue
            before = draft.measured(path[max(at - 2, 0) : at])[-1:]
            levels = [draft.level(p) for p in before + draft.measured(path[at : at + 2])]
            gains = [sign * (one - two) for one, two in pairwise(levels)]
            if not (sign and before and gains):
                found[place] = None
            elif gains[0] > least and gains[0] >= gains[-1]:
                found[place] = "here"
            elif gains[-1] > least and path[at + 1] not in said:
                found[place] = "next"
            else:
                found[place] = "none"
    return found
