import json

import numpy as np
import pytest

from vidmon import ConfigError
from vidmon.metrics.papers.bliinds_model import BliindsModel, shipped_model


@pytest.mark.parametrize("distribution", ["gaussian", "laplacian"])
def test_it_learns_and_survives_being_stored(distribution):
    rng = np.random.default_rng(0)
    scores = rng.uniform(10, 90, 200)
    features = 5 + scores[:, None] * rng.uniform(0.01, 0.1, 8) + rng.normal(0, 0.3, (200, 8))
    model = BliindsModel.fit(features[:150], scores[:150], distribution)
    stored = BliindsModel.from_json(model.to_json())
    predicted = np.array([stored.predict(row) for row in features[150:]])
    assert np.abs(predicted - scores[150:]).mean() < 3
    assert stored.distribution == distribution


@pytest.mark.parametrize("change", [{"schema": 2}, {"mean": [1]}, {"stride": 0}, {"mean": None}])
def test_a_broken_model_is_refused(change):
    with pytest.raises(ConfigError):
        BliindsModel.from_json(json.dumps(json.loads(shipped_model().to_json()) | change))
