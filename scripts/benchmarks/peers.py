"""What users do today, written as well as is reasonable."""

from math import comb

import numpy as np
from scipy.linalg import expm


def generator(rates) -> np.ndarray:
    """The sub-generator of S_d on the states d, …, 1."""
    d = len(rates)
    matrix, row = np.zeros((d, d + 1)), np.array(rates, dtype=float)
    for k in range(d, 0, -1):
        matrix[d - k, d - k + 1 :] = row * [float(comb(k, a)) for a in range(1, k + 1)] / k
        matrix[d - k, d - k] = -matrix[d - k].sum()
        row = row[:-1] + row[1:]
    return matrix[:, :d]


def by_expm(matrix: np.ndarray, x) -> np.ndarray:
    """The survival function, with one matrix exponential for each point."""
    return np.array([expm(matrix * at)[0].sum() for at in x])


def by_uniformization(matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The survival function as a Poisson mixture, by Horner's rule in place."""
    fastest = -matrix.diagonal().min()
    step, y = np.eye(len(matrix)) + matrix / fastest, fastest * x
    most = y.max()
    state, weight, coefficients = np.eye(len(matrix))[0], 1.0, []
    for n in range(1, int(most + 8 * most**0.5 + 10)):
        coefficients.append(weight * state.sum())
        state, weight = state @ step, weight * most / n
    u, value = y / most, np.zeros(x.shape)
    for coefficient in reversed(coefficients):
        value *= u
        value += coefficient
    return value * np.exp(-y)


def by_plain_uniformization(matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The same sum as a textbook has it, with the Poisson weights updated term by term."""
    fastest = -matrix.diagonal().min()
    step, y = np.eye(len(matrix)) + matrix / fastest, fastest * x
    state, weight, value = np.eye(len(matrix))[0], np.exp(-y), np.zeros(x.shape)
    for n in range(1, int(y.max() + 8 * y.max() ** 0.5 + 10)):
        value += weight * state.sum()
        weight *= y / n
        state = state @ step
    return value


def spread_rates(d: int) -> list[float]:
    """Unit margins: 70% of a member's rate is its own, and the rest goes evenly to all sizes."""
    return [0.7, *(0.3 / (d - 1) / comb(d - 1, k) for k in range(1, d))]
