"""Published measurements, which keep their owners' licences and so are not in the repository."""

import pytest

from tests.support.processes import ROOT

DATA = ROOT.parent / "shared" / "data"
ABSENT = "The public data is not in ../shared/data. docs/developing.md lists it."

needs_public_data = pytest.mark.skipif(not DATA.is_dir(), reason=ABSENT)
