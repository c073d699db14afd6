import pytest

from wearline.engine.evaluation import simulation


@pytest.fixture
def short_simulations(monkeypatch):
    """A tenth of the usual most effort. The intervals widen to match."""
    monkeypatch.setattr(simulation, "BUDGET", simulation.BUDGET / 10)
