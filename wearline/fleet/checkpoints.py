"""Earlier states of an asset with a long history, so that a slightly late event replays little.

A checkpoint is a state as it was, after every event up to its time. It is good for as long as
nothing changes at or before that time.
"""

from wearline.engine.tracking.state import AssetState

_EVENTS_APART, _KEPT = 40, 2


class Checkpoints:
    """Stored as lines: the count of events since the latest, then the states, oldest first."""

    def __init__(self, stored: str | None) -> None:
        count, *self._states = (stored or "0").split("\n")
        self._count = int(count)

    def as_stored(self) -> str:
        return "\n".join([str(self._count), *self._states])

    def pass_by(self, state: AssetState, moment: float) -> None:
        """The next event, at `moment`, is about to be taken from `state`."""
        if self._count >= _EVENTS_APART and moment > state.slot[0]:
            self._states = [*self._states, state.model_dump_json(exclude_defaults=True)][-_KEPT:]
            self._count = 0
        self._count += 1

    def go_back(self, moment: float) -> AssetState | None:
        """The latest state before the moment, if one is kept. Later ones are dropped."""
        self._count = 0
        while self._states:
            state = AssetState.model_validate_json(self._states[-1])
            if state.slot[0] < moment:
                return state
            self._states.pop()
        return None
