"""An evolving spiking neural network (eSNN), as used by Laña and others (2019).

Gaussian receptive fields turn each feature into spikes, the stronger response first. A sample makes
an output neuron whose weights fall with the rank of each spike, or merges into a similar neuron of
its class. So learning takes one pass, and an update does not depend on how many samples came before.
"""

from collections import defaultdict
from typing import Any, Self

import numpy as np

from sensors.numerics.arrays import Array, Floats, Ints

VOTE, FIRST = RULES = ("vote", "first")
VOTERS = 5  # one alone would let a single odd day decide


class SpikingNetwork:
    """The paper's G, m, c and s are `fields`, `modulation`, `threshold_share` and `similarity`.

    `ranges` is features x (lowest, highest); without it, those of the first samples are taken. `rule` is how it
    decides: by VOTE, or as published by the FIRST neuron to fire.
    """

    def __init__(
        self,
        fields: int = 10,
        modulation: float = 0.9,
        threshold_share: float = 0.75,
        similarity: float = 0.1,
        overlap: float = 1.5,
        ranges: Any = None,
        rule: str = VOTE,
    ) -> None:
        self.fields, self.modulation, self.threshold_share = fields, modulation, threshold_share
        self.similarity, self.overlap, self.ranges, self.rule = similarity, overlap, ranges, rule

    def responses(self, samples: Array) -> Floats:
        """Samples x (features * fields)."""
        low, high = self.ranges_.T[..., None]
        spacing = np.maximum(high - low, 1e-9) / (self.fields - 2)
        centres = low + (2 * np.arange(1, self.fields + 1) - 3) / 2 * spacing
        distances = (np.asarray(samples, float)[..., None] - centres) / (spacing / self.overlap)
        return np.asarray(np.exp(-0.5 * distances**2).reshape(len(samples), -1))

    def _firing_order(self, samples: Array) -> Ints:
        # Rounding makes equal responses fire in the order of their fields on every machine.
        return np.argsort(-np.log(self.responses(samples) + 1e-300).round(9), axis=1, kind="stable")

    def fit(self, samples: Array, labels: Array) -> Self:
        self.__dict__.pop("weights_", None)
        return self.partial_fit(samples, labels)

    def partial_fit(self, samples: Array, labels: Array, classes: Any = None) -> Self:
        """New classes may turn up at any time, so `classes` is not needed."""
        samples, labels = np.asarray(samples, float), np.asarray(labels)
        if not hasattr(self, "weights_"):
            spans = np.column_stack([samples.min(axis=0), samples.max(axis=0)])
            self.ranges_ = spans if self.ranges is None else np.asarray(self.ranges, float)
            self.weights_, self.labels_ = np.empty((0, samples.shape[1] * self.fields)), labels[:0]
            self.thresholds_, self.merged_ = np.empty(0), np.empty(0)
        new = self.modulation ** np.argsort(self._firing_order(samples), axis=1)
        threshold, count = self.threshold_share * (new[0] ** 2).sum(), len(self.labels_)
        weights, classes = np.vstack([self.weights_, new]), np.concatenate([self.labels_, labels])
        thresholds, merged = (
            np.append(self.thresholds_, [threshold] * len(new)),
            np.append(self.merged_, np.ones(len(new))),
        )
        by_class = defaultdict(list)
        for place, label in enumerate(self.labels_.tolist()):
            by_class[label].append(place)
        for neuron, label in zip(new, labels.tolist(), strict=True):
            if (nearest := self._similar(neuron, weights, by_class[label])) is not None:
                merged[nearest] += 1
                weights[nearest] += (neuron - weights[nearest]) / merged[nearest]
                thresholds[nearest] += (threshold - thresholds[nearest]) / merged[nearest]
            else:
                weights[count], classes[count] = neuron, label
                by_class[label].append(count)
                count += 1
        self.weights_, self.labels_, self.thresholds_, self.merged_ = (
            each[:count] for each in (weights, classes, thresholds, merged)
        )
        return self

    def _similar(self, neuron: Floats, weights: Floats, kin: list[int]) -> int | None:
        """The nearest of these neurons, if it is near enough to merge with."""
        if not kin:
            return None
        apart = weights.take(kin, axis=0) - neuron
        distances = np.vecdot(apart, apart)
        nearest = distances.argmin()
        return kin[nearest] if distances[nearest] <= self.similarity**2 else None

    @property
    def classes_(self) -> Array:
        return np.unique(self.labels_)

    @property
    def n_features_in_(self) -> int:
        return len(self.ranges_)

    def predict(self, samples: Array) -> Array:
        return self._by_vote(samples) if self.rule == VOTE else self._first_to_fire(samples)

    def _by_vote(self, samples: Array) -> Array:
        """The neurons that end highest against their thresholds vote, each with the samples that it has merged.

        A tie goes to the class of the highest.
        """
        inputs = self.modulation ** np.argsort(self._firing_order(samples), axis=1)
        potential = (inputs @ self.weights_.T / self.thresholds_).round(6)
        voters = np.argsort(-potential, axis=1, kind="stable")[:, :VOTERS]
        classes = self.labels_[voters]
        votes = ((classes[:, :, None] == classes[:, None, :]) * self.merged_[voters][:, None, :]).sum(axis=2)
        return np.asarray(classes[np.arange(len(classes)), votes.argmax(axis=1)])

    def _first_to_fire(self, samples: Array) -> Array:
        """The class of the first neuron to reach its threshold.

        Of neurons that fire on the same spike, or if none fires, the one that ends highest against
        its threshold wins, and then the one that has merged the most samples.
        """
        distinct, which = np.unique(np.asarray(samples, float), axis=0, return_inverse=True)
        decay, winners = self.modulation ** np.arange(self.weights_.shape[1]), []
        by_input = np.ascontiguousarray(self.weights_.T)
        for order in self._firing_order(distinct):
            potential = np.cumsum(by_input[order] * decay[:, None], axis=0) / self.thresholds_
            winners.append(np.lexsort((-self.merged_, -potential[-1].round(6), (potential < 1).sum(axis=0)))[0])
        return np.asarray(self.labels_[winners][which])

    def to_state(self) -> dict[str, Any]:
        return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in vars(self).items()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        network = cls()
        network.__dict__.update(
            {name: np.array(value) if name.endswith("_") else value for name, value in state.items()}
        )
        return network
