"""The ODE of a reaction network, and the linear-noise expansion about it."""

from dataclasses import dataclass

import numpy as np

from deterministic.arrays import Floats
from deterministic.integration import integrate
from deterministic.reactions.kinetics import Kinetics
from deterministic.reactions.network import ReactionNetwork


def solve(network: ReactionNetwork, times: Floats) -> Floats:
    """Return the ODE's solution, a row a variable and a column a time."""
    kinetics = Kinetics(network)
    return kinetics.readout @ _solve_species(network, kinetics, times)


def _solve_species(network: ReactionNetwork, kinetics: Kinetics, times: Floats) -> Floats:
    states = integrate(
        kinetics.drift,
        network.initial_state,
        network.rate_constants,
        times,
        jacobian=kinetics.jacobian,
    )
    return np.maximum(states, 0.0)  # a count that has decayed away may round below zero


def workload(network: ReactionNetwork, duration: float) -> tuple[float, float]:
    """Return roughly how many events a run has, and its largest count."""
    kinetics = Kinetics(network)
    times = np.linspace(0.0, duration, 513)
    states = _solve_species(network, kinetics, times)
    totals = [
        kinetics.rates(state, network.rate_constants.at(time)).sum()
        for time, state in zip(times, states.T, strict=True)
    ]
    return float(np.trapezoid(totals, times)), float(states.max())


@dataclass(frozen=True)
class LinearNoise:
    """Fluctuations about the ODE, a row a variable and a column a time.

    Attributes:
        sd: The standard deviation between runs.
        mean_shift: How far noise moves the mean from the ODE, to first order in 1/size.
    """

    sd: Floats
    mean_shift: Floats


def linear_noise(network: ReactionNetwork, times: Floats) -> LinearNoise:
    """Solve van Kampen's expansion. It is exact where all rates are linear."""
    kinetics, size = Kinetics(network), len(network.initial)

    def slope(packed: Floats, constants: Floats) -> Floats:
        state, shift = packed[:size], packed[size : 2 * size]
        covariance = packed[2 * size :].reshape(size, size)
        jacobian = kinetics.jacobian(state, constants)
        stretch = jacobian @ covariance
        return np.concatenate(
            (
                kinetics.drift(state, constants),
                jacobian @ shift + kinetics.noise_drift(state, constants, covariance),
                (stretch + stretch.T + kinetics.diffusion(state, constants)).ravel(),
            )
        )

    initial = np.concatenate((network.initial_state, np.zeros(size + size * size)))
    path = integrate(slope, initial, network.rate_constants, times, tolerance=1e-7)
    covariance, readout = path[2 * size :].reshape(size, size, -1), kinetics.readout
    variance = np.einsum("vi,ijt,vj->vt", readout, covariance, readout, optimize=True)
    return LinearNoise(np.sqrt(np.maximum(variance, 0.0)), readout @ path[size : 2 * size])


def local_peaks(
    network: ReactionNetwork, variable: str, duration: float
) -> list[tuple[float, float]]:
    """Return the time and height of each peak of a variable. An end counts if it is the highest."""
    from scipy import signal  # slow to load, and needed only here

    row = list(network.variables).index(variable)
    times = np.linspace(0.0, duration, 4001)
    values = solve(network, times)[row]
    padded = np.concatenate(([-np.inf], values, [-np.inf]))
    columns = signal.find_peaks(padded, prominence=1e-6 * np.ptp(values))[0] - 1
    columns = columns[
        ((columns > 0) & (columns < len(times) - 1)) | (values[columns] == values.max())
    ]
    peaks = []
    for column in columns[values[columns] > 1e-6 * values.max()]:
        nearby = np.linspace(times[max(column - 1, 0)], times[min(column + 1, len(times) - 1)], 401)
        heights = solve(network, nearby)[row]
        peaks.append((float(nearby[heights.argmax()]), float(heights.max())))
    return peaks
