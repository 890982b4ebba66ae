"""Control variates: take from a mean the noise that it shares with quantities of known mean."""

from typing import NamedTuple

import numpy as np

from u3mag.analysis.statistics import never_zero
from u3mag.model.algebra import Array


def lag_transform(window: Array, length: int, lags: Array, symmetric: bool) -> Array:
    """[frequency, control]: from a periodogram that sums to ⟨|m|²⟩, in the order of an FFT, to
    Re ⟨m*(0) m(lag)⟩ at each lag; and then Im, unless the spectrum is even."""
    overlaps = np.array([window[lag:] @ window[: len(window) - lag] for lag in lags])
    phases = np.exp(2j * np.pi * np.outer(np.fft.fftfreq(length), lags))
    phases *= window @ window / overlaps
    return phases.real.copy() if symmetric else np.hstack([phases.real, phases.imag[:, 1:]])


class Controlled(NamedTuple):
    mean: Array
    error: Array
    blocks: Array


class Regression:
    """Of samples y[case, …, n] on controls x[case, …, control], in one pass. `known` holds
    independent measurements of the controls' means: [block, case, …, control]."""

    def __init__(self, known: Array, length: int, blocks: int) -> None:
        self._known, shape = known, known.shape[1:]
        self._sums = np.zeros((blocks, *shape))
        self._squares = np.zeros((*shape, shape[-1]))
        self._products = np.zeros((*shape, length))

    def add(self, block: int, case: int, controls: Array, values: Array) -> None:
        self._sums[block, case] += controls
        self._squares[case] += controls[..., None] * controls[..., None, :]
        for k in range(controls.shape[-1]):
            self._products[case, ..., k, :] += controls[..., k, None] * values

    def improved(self, mean: Array, error: Array, blocks: Array, sizes: Array) -> Controlled:
        """From the plain mean of y, its error, and its means over blocks of those sizes."""
        count, seen = sizes.sum(), self._sums.sum(axis=0) / sizes.sum()
        known = self._known.mean(axis=0)
        # Covariances of the means: of x, of x with y, and of what is known.
        xx = (self._squares / count - seen[..., None] * seen[..., None, :]) / (count - 1)
        xy = (self._products / count - seen[..., None] * mean[..., None, :]) / (count - 1)
        apart = self._known - known
        kk = np.einsum("b...i,b...j->...ij", apart, apart) / (len(apart) * (len(apart) - 1))
        floor = 1e-9 * (seen**2 + known**2).sum(axis=-1)[..., None, None] + 1e-100
        inverse = np.linalg.inv(xx + kk + floor * np.eye(seen.shape[-1]))
        slopes, miss = inverse @ xy, (seen - known)[..., None, :]
        left = np.nan_to_num(error) ** 2 - np.sum(slopes * (2 * xy - xx @ slopes), axis=-2)
        # The slopes are fitted to the same samples, which adds some scatter and hides some: most
        # of all that of the largest samples. Hence the square, as a jackknife would have it.
        fitted = np.einsum("...ij,...ji->...", inverse, xx)[..., None]
        leverage = (miss @ inverse @ xx @ inverse @ miss.mT)[..., 0]
        widening = (count - 1 + leverage) * (count - 1) / (count - 1 - fitted) ** 2
        variance = widening * left.clip(min=0) + np.sum(slopes * (kk @ slopes), axis=-2)
        value = mean - (miss @ slopes)[..., 0, :]
        parts = np.array_split(apart, len(blocks))
        adjusted = np.empty_like(blocks)
        for b, (total, size, part) in enumerate(zip(self._sums, sizes, parts)):
            explained = ((total / size - seen)[..., None, :] @ slopes)[..., 0, :]
            unknown = (part.mean(axis=0)[..., None, :] @ slopes)[..., 0, :]
            adjusted[b] = value + np.sqrt(widening) * (blocks[b] - mean - explained) + unknown
        return Controlled(value, never_zero(np.sqrt(variance.clip(min=0))), adjusted)
