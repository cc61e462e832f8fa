"""BLIINDS's probabilistic model: one Gaussian or Laplacian over the features and the score.

Feature i is raised to a power in proportion to its Spearman correlation with the training
scores. A prediction is the score, from 0 to 100, that is most probable beside the features.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from vidmon.errors import ConfigError
from vidmon.metrics.arrays import Doubles

SHIPPED_MODEL = Path(__file__).with_name("bliinds.json")
Distribution = Literal["gaussian", "laplacian"]

SCHEMA = 1
FEATURES = 8
DEFAULT_STRIDE = 6
FEWEST_PICTURES = 12
_SCORES = np.linspace(0, 100, 2001)
_RIDGE = 1e-6  # keeps the covariance invertible when features repeat each other


@dataclass(frozen=True)
class BliindsModel:
    distribution: Distribution
    stride: int
    exponents: Doubles
    mean: Doubles
    covariance: Doubles

    @classmethod
    def fit(
        cls,
        features: Doubles,
        scores: Doubles,
        distribution: Distribution = "gaussian",
        stride: int = DEFAULT_STRIDE,
    ) -> "BliindsModel":
        from scipy.stats import spearmanr

        if len(scores) < FEWEST_PICTURES:
            raise ConfigError(
                f"a model needs {FEWEST_PICTURES} pictures or more, not {len(scores)}"
            )
        if np.ptp(scores) == 0 or (np.ptp(features, axis=0) == 0).any():
            raise ConfigError("a model needs pictures and scores that differ from each other")
        strengths = np.array([abs(spearmanr(column, scores)[0]) + 1e-3 for column in features.T])
        exponents = strengths / strengths.sum()
        joint = np.column_stack([features**exponents, scores])
        covariance = np.cov(joint.T)
        covariance += _RIDGE * np.diag(np.diag(covariance))
        return cls(distribution, stride, exponents, joint.mean(axis=0), covariance)

    def predict(self, features: Doubles) -> float:
        # Both densities fall with the Mahalanobis distance, so they peak at the same score.
        return float(_SCORES[self.log_density(features, _SCORES).argmax()])

    def log_density(self, features: Doubles, scores: Doubles) -> Doubles:
        """Of the features beside each of `scores`, up to a constant."""
        joint = np.column_stack([np.tile(features**self.exponents, (len(scores), 1)), scores])
        centred = joint - self.mean
        distance = np.einsum("ij,ij->i", centred @ np.linalg.inv(self.covariance), centred)
        if self.distribution == "gaussian":
            return np.asarray(-distance / 2)
        from scipy.special import kve

        order, radius = (FEATURES + 1) / 2 - 1, np.sqrt(2 * np.maximum(distance, 1e-12))
        return np.asarray(np.log(kve(order, radius)) - radius - order * np.log(radius))

    def to_json(self) -> str:
        arrays = {
            name: getattr(self, name).tolist() for name in ("exponents", "mean", "covariance")
        }
        header = {"schema": SCHEMA, "distribution": self.distribution, "stride": self.stride}
        return json.dumps(header | arrays, indent=1) + "\n"

    @classmethod
    def from_json(cls, text: str) -> "BliindsModel":
        try:
            stored = json.loads(text)
            if stored["schema"] != SCHEMA:
                raise ConfigError(f"its schema is {stored['schema']}; this vidmon reads {SCHEMA}")
            model = cls(
                stored["distribution"],
                int(stored["stride"]),
                np.array(stored["exponents"], float).reshape(FEATURES),
                np.array(stored["mean"], float).reshape(FEATURES + 1),
                np.array(stored["covariance"], float).reshape(FEATURES + 1, FEATURES + 1),
            )
            np.linalg.cholesky(model.covariance)
        except ConfigError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
            raise ConfigError("it is not a model made by `vidmon fit-bliinds`") from None
        finite = all(np.isfinite(a).all() for a in (model.exponents, model.mean, model.covariance))
        if not finite or model.stride < 1 or model.distribution not in ("gaussian", "laplacian"):
            raise ConfigError("its values are out of range")
        return model


@cache
def shipped_model() -> BliindsModel:
    return BliindsModel.from_json(SHIPPED_MODEL.read_text())
