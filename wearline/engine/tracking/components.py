"""The beliefs of a stored system's components. Each is kept as a single unit's is."""

from collections.abc import Collection

from wearline.engine.models.systems import ComponentHistory
from wearline.engine.policies.run_to_failure import RunToFailure
from wearline.engine.schema import Notice
from wearline.engine.system.system import System
from wearline.engine.tracking import learning
from wearline.engine.tracking.clock import Time
from wearline.engine.tracking.state import AssetState
from wearline.engine.unit.decide import UnitDecider
from wearline.engine.wear import token

_ANY_POLICY = RunToFailure(family="run_to_failure")  # these deciders only learn
_STALE = 0.05
"""After this share of its typical life, a component's last reading is out of date."""


class ComponentLearners:
    """For the components with real wear. Of any other, the last level says all."""

    def __init__(self, system: System) -> None:
        self._deciders = {
            name: UnitDecider(asset.scenario, _ANY_POLICY)
            for name, asset, is_real in zip(
                system.names, system.assets, system.has_real_wear, strict=True
            )
            if is_real
        }
        self.names: Collection[str] = self._deciders.keys()

    def are_current(self, states: dict[str, AssetState]) -> bool:
        """Whether the states were made under these wear models."""
        return states.keys() == self._deciders.keys() and all(
            self._deciders[name].learner.fits(token.decode(state.belief))
            for name, state in states.items()
            if state.belief
        )

    def installed(self, name: str, time: Time, level: float | None, is_known: bool) -> AssetState:
        """Unless the installation `is_known`, the life starts anew at its first reading."""
        decider = self._deciders[name]
        level = decider.indicator.new_level if level is None else level
        return AssetState(
            time=time,
            level=level,
            level_after_maintenance=level,
            replaced_at=time,
            belief=token.encode(learning.at_start(decider, level)) if is_known else "",
        )

    def read(
        self, name: str, before: AssetState, time: Time, age: float, level: float
    ) -> AssetState:
        """`age` is the time since `before.replaced_at`."""
        is_first = not before.belief and before.visit_at is None
        return AssetState(
            time=time,
            level=level,
            level_after_maintenance=before.level_after_maintenance,
            replaced_at=time if is_first else before.replaced_at,
            age=0.0 if is_first else age,
            visit_at=time,
            level_before=None if is_first else before.level,
            belief="" if is_first else token.encode(self._learnt(name, before).memory),
        )

    def told(
        self, name: str, state: AssetState, warnings: list[Notice]
    ) -> tuple[float, ComponentHistory | None]:
        """What /decide is to be told of a component: its level, and its life if that is known."""
        level, _, memory, remarks = self._learnt(name, state)
        warnings += [Notice(code=each.code, message=f"{name}: {each.message}") for each in remarks]
        if not state.belief and state.visit_at is None:
            return level, None
        return level, ComponentHistory(age=state.age, belief=token.encode(memory))

    def is_stale(self, name: str, unread_for: float) -> bool:
        return unread_for > _STALE * self._deciders[name].asset.time_scale

    def _learnt(self, name: str, state: AssetState) -> learning.Learnt:
        return learning.learnt(self._deciders[name], state, 0.0)
