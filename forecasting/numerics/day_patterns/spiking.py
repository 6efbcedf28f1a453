"""The spiking network as a scikit-learn classifier. It stands apart because that library is slow to load."""

from sklearn.base import BaseEstimator, ClassifierMixin

from forecasting.numerics.day_patterns.spiking_network import SpikingNetwork


class EvolvingSpikingClassifier(SpikingNetwork, ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    pass
