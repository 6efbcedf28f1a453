"""An evolving spiking neural network (eSNN), as used by Laña and others (2019).

Gaussian receptive fields turn each feature into spikes, the stronger response first. A sample makes
an output neuron whose weights fall with the rank of each spike, or merges into a similar neuron of
its class. So learning takes one pass, and an update does not depend on how many samples came before.
"""

from typing import Any, Self

import numpy as np

from sensors.numerics.basics.arrays import Array, Floats, Ints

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
        self.fields = fields
        self.modulation = modulation
        self.threshold_share = threshold_share
        self.similarity = similarity
        self.overlap = overlap
        self.ranges = ranges
        self.rule = rule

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

    def _inputs(self, samples: Array) -> Floats:
        """Samples x (features * fields): each spike's weight, which falls with its rank."""
        order = self._firing_order(samples)
        inputs = np.empty(order.shape)
        np.put_along_axis(inputs, order, self.modulation ** np.arange(order.shape[1]), axis=1)
        return inputs

    def fit(self, samples: Array, labels: Array) -> Self:
        self.__dict__.pop("weights_", None)
        return self.partial_fit(samples, labels)

    def partial_fit(self, samples: Array, labels: Array, classes: Any = None) -> Self:
        """New classes may turn up at any time, so `classes` is not needed."""
        samples = np.asarray(samples, float)
        labels = np.asarray(labels)
        if not hasattr(self, "weights_"):
            spans = np.column_stack([samples.min(axis=0), samples.max(axis=0)])
            self.ranges_ = spans if self.ranges is None else np.asarray(self.ranges, float)
            self.weights_ = np.empty((0, samples.shape[1] * self.fields))
            self.labels_ = labels[:0]
            self.thresholds_, self.merged_ = np.empty(0), np.empty(0)
        new = self._inputs(samples)
        count = len(self.labels_)
        weights = np.vstack([self.weights_, new])
        classes = np.concatenate([self.labels_, labels])
        merged = np.append(self.merged_, np.ones(len(new)))
        shared, sizes = np.unique(classes, return_counts=True)
        for label in shared[sizes > 1]:
            kin = np.flatnonzero(classes == label)
            weights[kin], merged[kin] = self._merged(weights[kin], merged[kin], int((kin < count).sum()))
        # Every neuron's weights are the same numbers in another order, so merging never moves a threshold.
        thresholds = np.append(self.thresholds_, np.full(len(new), self.threshold_share * (new[0] ** 2).sum()))
        self.weights_, self.labels_, self.thresholds_, self.merged_ = (
            each[merged > 0] for each in (weights, classes, thresholds, merged)
        )
        return self

    def _merged(self, weights: Floats, merged: Floats, old: int) -> tuple[Floats, Floats]:
        """One class's neurons, of which all but the first `old` are new. Each in turn joins the nearest before it,
        if that is near enough, and is then left with no samples.
        """
        places = list(range(max(old, 1)))
        counts = merged.tolist()
        kept = weights.copy()
        reach = self.similarity**2
        for place in range(len(places), len(weights)):
            apart = kept[: len(places)] - weights[place]
            distances = np.vecdot(apart, apart)
            if distances[nearest := distances.argmin()] <= reach:
                counts[places[nearest]] += 1
                counts[place] = 0
                kept[nearest] -= apart[nearest] / counts[places[nearest]]
            else:
                kept[len(places)] = weights[place]
                places.append(place)
        weights[places] = kept[: len(places)]
        return weights, np.array(counts)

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
        potential = (self._inputs(samples) @ self.weights_.T / self.thresholds_).round(6)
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
        decay = self.modulation ** np.arange(self.weights_.shape[1])
        winners = []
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
