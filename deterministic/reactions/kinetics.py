"""A network's rates and their derivatives, when counts are large."""

import numpy as np

from deterministic.arrays import Floats
from deterministic.reactions.network import ReactionNetwork


class Kinetics:
    """The rate law of a network, as arrays.

    Attributes:
        stoichiometry: What each reaction (column) adds to each species (row).
        readout: Which species (columns) each variable (row) sums.
    """

    def __init__(self, network: ReactionNetwork) -> None:
        index, reactions = network.index, network.reactions
        slots = max((len(reaction.orders) for reaction in reactions), default=0) or 1
        self.stoichiometry = np.zeros((len(index), len(reactions)))
        # Unused slots hold species 0 to the power 0.
        self._species = np.zeros((len(reactions), slots), dtype=np.intp)
        self._powers = np.zeros((len(reactions), slots))
        for j, reaction in enumerate(reactions):
            for name, amount in reaction.change.items():
                self.stoichiometry[index[name], j] = amount
            for slot, (name, power) in enumerate(reaction.orders.items()):
                self._species[j, slot], self._powers[j, slot] = index[name], power
        self._mass_action = np.array([reaction.powers is None for reaction in reactions])
        self.readout = np.zeros((len(network.variables), len(index)))
        for row, members in enumerate(network.variables.values()):
            self.readout[row, [index[name] for name in members]] = 1.0

    def rates(self, state: Floats, constants: Floats) -> Floats:
        """Return how often each reaction happens."""
        return np.asarray(constants * (state[self._species] ** self._powers).prod(axis=1))

    def drift(self, state: Floats, constants: Floats) -> Floats:
        """Return the right-hand side of the ODE."""
        return self.stoichiometry @ self.rates(state, constants)

    def jacobian(self, state: Floats, constants: Floats) -> Floats:
        """Return the derivative of the drift with respect to the state."""
        gradient = np.zeros(self.stoichiometry.shape[::-1])
        rows = np.arange(len(gradient))
        for slot in range(self._powers.shape[1]):
            gradient[rows, self._species[:, slot]] += self._derivative(state, constants, slot)
        return self.stoichiometry @ gradient

    def diffusion(self, state: Floats, constants: Floats) -> Floats:
        """Return the covariance that events add in a unit of time."""
        return (self.stoichiometry * self.rates(state, constants)) @ self.stoichiometry.T

    def noise_drift(self, state: Floats, constants: Floats, covariance: Floats) -> Floats:
        """Return what fluctuations add to the mean's drift, to first order in 1/size."""
        extra = np.zeros(len(constants))
        slots = range(self._powers.shape[1])
        for first in slots:
            for second in slots:
                spread = covariance[self._species[:, first], self._species[:, second]]
                if first == second:  # mass action counts X(X − 1) pairs, not X²
                    spread = spread - self._mass_action * state[self._species[:, first]]
                extra += 0.5 * spread * self._derivative(state, constants, first, second)
        return self.stoichiometry @ extra

    def _derivative(self, state: Floats, constants: Floats, *slots: int) -> Floats:
        """Differentiate every rate once by the species in each of the slots."""
        powers, factor = self._powers.copy(), constants
        for slot in slots:
            factor = factor * powers[:, slot]
            powers[:, slot] -= powers[:, slot] != 0
        return np.asarray(factor * (state[self._species] ** powers).prod(axis=1))
