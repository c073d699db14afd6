import pytest

from wearline.engine.unit import simulator


@pytest.fixture
def short_simulations(monkeypatch):
    """A tenth of the usual most effort. The intervals widen to match."""
    monkeypatch.setattr(simulator, "BUDGET", simulator.BUDGET / 10)
