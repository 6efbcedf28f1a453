"""One recurrent layer and a dense neuron, in Keras. Importing this module loads TensorFlow."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
os.environ["KERAS_BACKEND"] = "tensorflow"

import keras
import numpy as np
import tensorflow as tf  # type: ignore[import-untyped]

from sensors.numerics.basics.arrays import Floats, Mask

CELLS = {"lstm": keras.layers.LSTM, "gru": keras.layers.GRU, "rnn": keras.layers.SimpleRNN}
MASK = -1.0
STEPS, PREDICTED_AT_ONCE = 24, 512
PATIENCE = 8


@dataclass(frozen=True)
class Training:
    epochs: int
    training_mae: float
    validation_mae: float


class RecurrentNetwork:
    def __init__(self, cell: str, units: int, seed: int) -> None:
        keras.utils.set_random_seed(seed)
        layers = [keras.layers.Masking(MASK), CELLS[cell](units, return_sequences=True), keras.layers.Dense(1)]
        layers[1].supports_masking = True  # it skips masked steps, but does not say so itself
        self.model = keras.Sequential([keras.Input((STEPS, 1)), *layers])
        self.seed = seed
        self.model.compile(keras.optimizers.Adam(0.001), "mae", jit_compile=True)
        self.model.optimizer.build(self.model.trainable_variables)
        self.variables = [*self.model.weights, *self.model.optimizer.variables]
        self.untrained = [variable.numpy() for variable in self.variables]
        self._step = tf.function(self.model.train_step, jit_compile=True)
        shapes = (None, None, STEPS, 1), (None, None, STEPS, 1), (None, None, STEPS)
        self._epoch = tf.function(self._steps, input_signature=[tf.TensorSpec(shape) for shape in shapes])

    def _steps(self, x: Any, y: Any, weight: Any) -> None:
        """An epoch's batches in one call, since a call costs more than a batch of so small a network."""
        for batch in tf.range(tf.shape(x)[0]):
            self._step((x[batch], y[batch], weight[batch]))

    def predict(self, inputs: Floats) -> Floats:
        """Sequences x steps, in and out; NaN is masked. Batches keep one shape, so nothing is compiled twice."""
        padded = np.pad(np.nan_to_num(inputs, nan=MASK), [(0, -len(inputs) % PREDICTED_AT_ONCE), (0, 0)])
        batches = padded.astype(np.float32).reshape(-1, PREDICTED_AT_ONCE, STEPS, 1)
        return np.concatenate([self.model.predict_on_batch(batch) for batch in batches])[: len(inputs), :, 0].astype(
            float
        )

    def _epochs(self, inputs: Floats, targets: Floats, epochs: int, batch_size: int) -> Iterator[int]:
        """Train afresh, and pause after each epoch with its number."""
        for variable, value in zip(self.variables, self.untrained, strict=True):
            variable.assign(value)
        # The output starts at the targets' centre, which at this learning rate would take many epochs to reach.
        self.model.layers[-1].bias.assign([np.nanmedian(targets) - np.median(self.predict(inputs))])
        x, y = (np.nan_to_num(each, nan=MASK).astype(np.float32)[..., None] for each in (inputs, targets))
        weight = (~np.isnan(inputs + targets)).astype(np.float32)
        random = np.random.default_rng(self.seed)
        batch_count = math.ceil(len(inputs) / batch_size)
        for epoch in range(1, epochs + 1):
            batches = np.resize(random.permutation(len(inputs)), (batch_count, batch_size))
            self._epoch(x[batches], y[batches], weight[batches])
            yield epoch

    def fit(
        self, inputs: Floats, targets: Floats, split: int, measured: Mask, most_epochs: int, batch_size: int
    ) -> Training:
        """Train on the sequences before `split`, and keep the epoch that does best on the measured rest."""
        usable = ~np.isnan(inputs + targets)

        def error(part: slice, counted: Mask) -> float:
            return float(np.abs(self.predict(inputs[part]) - targets[part])[counted[part]].mean())

        best = np.inf
        best_epoch = 0
        best_weights = self.model.get_weights()
        for epoch in self._epochs(inputs[:split], targets[:split], most_epochs, batch_size):
            if (score := error(slice(split, None), measured)) < best - 1e-6:
                best = score
                best_epoch = epoch
                best_weights = self.model.get_weights()
            elif epoch - best_epoch >= PATIENCE:
                break
        self.model.set_weights(best_weights)
        return Training(best_epoch, error(slice(split), usable), best)

    def refit(self, inputs: Floats, targets: Floats, epochs: int, batch_size: int) -> None:
        """Train afresh on every sequence, for as many epochs as `fit` found best."""
        for _ in self._epochs(inputs, targets, epochs, batch_size):
            pass


@lru_cache(maxsize=6)
def network(cell: str, units: int, seed: int) -> RecurrentNetwork:
    """Built once and reset for each station, so that a worker's memory stays flat."""
    return RecurrentNetwork(cell, units, seed)
