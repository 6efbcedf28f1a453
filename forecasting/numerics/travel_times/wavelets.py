"""Splits a travel-time series into background and spikes, after Cabrejas Egea and Connaughton.

On each scale, whatever power exceeds the median plus `alpha` interquartile ranges belongs to the
spikes. The modulus is clipped and the phase kept. The background is the input less the spikes.
"""

import numpy as np
from scipy import fft

from sensors.numerics.basics.arrays import Array, Floats

SCALES = 140
MORSE_BETA, MORSE_GAMMA = 20, 3
SMALLEST_SPIKE = 3.0  # seconds; the transform's own ripples stay under it
STATIONARY_WAVELET, STATIONARY_HOURS = "haar", 8
SAMPLED = 10_000  # coefficients are enough for the quartiles


def _excess(coefficients: Array, alpha: float) -> Array:
    modulus = np.abs(coefficients)
    low, middle, high = np.quantile(modulus[:: len(modulus) // SAMPLED + 1] ** 2, [0.25, 0.5, 0.75])
    limit = np.sqrt(middle + alpha * (high - low)).astype(modulus.dtype)
    return np.asarray(coefficients * (np.maximum(modulus - limit, 0) / np.maximum(modulus, 1e-12)))


def _morse(series: Floats, minutes: int, alpha: float) -> Floats:
    """A bank of filters in the frequency domain, scaled to add up to one, so that summing inverts it."""
    size = len(series)
    spectrum = fft.rfft(series.astype(np.float32))
    frequencies = np.arange(1, size // 2 + 1)
    peaks = np.geomspace(4, size / 2, SCALES)

    def response(peak: float) -> tuple[slice, Array]:
        band = slice(int(0.3 * peak), int(2 * peak))  # it is zero, to working precision, outside this
        ratio = frequencies[band] / peak
        return band, np.exp(MORSE_BETA * (np.log(ratio) + (1 - ratio**MORSE_GAMMA) / MORSE_GAMMA))

    responses = [response(peak) for peak in peaks]
    total = np.zeros(len(frequencies))
    for band, gain in responses:
        total[band] += gain
    total = np.maximum(total, np.median(total) / 2)
    spikes = np.zeros(size)
    for band, gain in responses:
        analytic = np.zeros(size, np.complex64)
        analytic[1 : len(spectrum)][band] = 2 * spectrum[1:][band] * gain / total[band]
        spikes += _excess(fft.ifft(analytic), alpha).real
    return spikes


def _stationary(series: Floats, minutes: int, alpha: float) -> Floats:
    import pywt

    levels = int(np.log2(STATIONARY_HOURS * 60 / minutes)) + 1
    padded = np.pad(series, (0, -len(series) % 2**levels), mode="reflect")
    coefficients = pywt.swt(padded, STATIONARY_WAVELET, levels, trim_approx=True, norm=True)
    return np.asarray(
        pywt.iswt([_excess(each, alpha) for each in coefficients], STATIONARY_WAVELET, norm=True)[: len(series)]
    )


SPLITTERS = {"morse": _morse, "stationary": _stationary}


def spikes_of(series: Floats, minutes: int, splitter: str, alpha: float = 1) -> Floats:
    """`series` has no gaps."""
    spikes = SPLITTERS[splitter](series - series.mean(), minutes, alpha)
    return np.where(spikes > SMALLEST_SPIKE, spikes, 0)
