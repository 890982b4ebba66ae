import numpy as np
import pytest
from helpers import ROOT

from u3mag.paper.measurements import Measurement, Measurements
from u3mag.paper.scorecard import Claim, read_claims, scorecard, verdict

CLAIM = {"figure": 1, "claim": "c", "paper": 2, "precision": 0.05}


@pytest.mark.parametrize(
    ("changes", "value", "error", "reduced", "expected"),
    [
        ({}, 2.07, 0.01, False, "agrees"),
        ({}, 2.09, 0.01, False, "differs"),
        ({}, 1.0, 0.01, True, "differs"),
        ({}, 2.0, 0.5, False, "unresolved"),
        ({}, 2.0, 0.09, False, "agrees"),
        ({}, 2.0, 0.11, False, "unresolved"),
        ({"precision": 0.5}, 2.0, 0.4, False, "agrees"),
        ({}, 9.0, 0.5, False, "differs"),
        ({}, 2.0, np.nan, False, "unresolved"),
        ({"depends_on_size": True}, 1.0, 0.01, True, "unresolved"),
        ({"at_least": True}, 9.0, 0.01, False, "agrees"),
        ({"at_least": True}, 1.0, 0.01, False, "differs"),
    ],
)
def test_the_rule(changes, value, error, reduced, expected):
    assert verdict(Claim(**CLAIM | changes), Measurement(value, error), reduced) == expected


def test_a_wrong_result_differs_for_every_claim():
    claims = read_claims(ROOT / "config/claims.yaml")
    assert len(claims) >= 25
    for shift, expected in ((0, "agrees"), (1, "differs")):
        values = {}
        for name, claim in claims.items():
            size = claim.scale or abs(claim.paper)
            values[name] = Measurement(claim.paper - shift * 0.6 * size, 0.01 * size)
        assert set(scorecard(claims, Measurements(values, set()))["verdict"]) == {expected}
