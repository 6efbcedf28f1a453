import json

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.model_selection import cross_val_score

from forecasting.numerics.day_patterns.spiking import EvolvingSpikingClassifier


def test_fields_ranks_and_threshold_on_a_worked_example():
    # Four fields on [0, 2] are centred at -0.5, 0.5, 1.5 and 2.5, with width 1.
    network = EvolvingSpikingClassifier(4, 0.5, 0.8, 0, overlap=1, ranges=[(0, 2)]).fit([[1.25]], ["a"])
    np.testing.assert_allclose(network.responses([[1.25]])[0], np.exp(-0.5 * np.array([1.75, 0.75, 0.25, 1.25]) ** 2))
    assert network.weights_.tolist() == [[0.125, 0.5, 1, 0.25]]
    assert network.thresholds_[0] == pytest.approx(0.8 * (1 + 1 / 4 + 1 / 16 + 1 / 64))


def test_similar_neurons_of_one_class_merge_by_running_mean():
    network = EvolvingSpikingClassifier(4, 0.5, 0.8, 1.0, ranges=[(0, 2)]).fit(
        [[1.25], [1.25], [0.75], [1.25]], list("aaab")
    )
    assert network.merged_.tolist() == [3, 1]
    np.testing.assert_allclose(network.weights_[0], np.array([0.5, 2, 2.5, 0.625]) / 3)


def test_it_is_a_scikit_learn_classifier_that_learns_iris():
    assert cross_val_score(clone(EvolvingSpikingClassifier(fields=12)), *load_iris(return_X_y=True)).mean() > 0.88


def test_learning_one_sample_at_a_time_through_storage_equals_learning_all_at_once():
    samples, labels = load_iris(return_X_y=True)
    whole = EvolvingSpikingClassifier(similarity=0.8, ranges=[(0, 8)] * 4).fit(samples, labels)
    stepwise = clone(whole)
    for sample, label in zip(samples, labels, strict=True):
        stepwise = EvolvingSpikingClassifier.from_state(
            json.loads(json.dumps(stepwise.partial_fit([sample], [label]).to_state()))
        )
    np.testing.assert_allclose(stepwise.weights_, whole.weights_)
    assert len(whole.weights_) < len(samples) / 2


def test_a_single_odd_day_is_outvoted_unless_the_published_rule_is_asked_for():
    samples, labels = [[0.1]] * 3 + [[0.3]] * 3 + [[0.22]], ["usual"] * 6 + ["odd"]
    for rule, answer in (("vote", "usual"), ("first", "odd")):
        network = EvolvingSpikingClassifier(12, 0.9, 0.99, ranges=[(0, 1)], rule=rule).fit(samples, labels)
        assert network.predict([[0.22]]).tolist() == [answer]
