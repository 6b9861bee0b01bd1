"""The patch model as a reaction network, in whole individuals."""

import numpy as np

from deterministic.patches.parameters import KINDS, PatchParameters, PatchRates
from deterministic.reactions.network import Reaction, ReactionNetwork


def variable_names(patches: int) -> list[str]:
    """Return host_1, parasite_1, larva_1, host_2 and so on."""
    return [f"{kind}_{patch + 1}" for patch in range(patches) for kind in KINDS]


def patch_network(parameters: PatchParameters) -> ReactionNetwork:
    """Declare the model, with counts N, P, W = Ω·(n, p, w)."""
    names, sizes = (
        np.reshape(variable_names(parameters.patches), (-1, 3)).tolist(),
        parameters.sizes,
    )
    reactions = []
    for i, (n, p, w) in enumerate(names, 1):
        reactions += [
            Reaction({n: 1}, {n: 2}, "one"),
            Reaction({n: 1}, {}, f"crowding_{i}", {n: 2}),
            Reaction({n: 1}, {}, "one", {p: 1}),
            Reaction({w: 1}, {p: 1}, f"uptake_{i}", {n: 1, w: 2}),
            Reaction({p: 1}, {}, f"mu_{i}"),
            Reaction({p: 1}, {}, f"clumping_{i}", {p: 2, n: -1}),
            Reaction({p: 1}, {p: 1, w: 1}, f"lambda_{i}"),
            Reaction({w: 1}, {}, f"c_{i}"),
        ]
    moving = np.flatnonzero(np.any([rates.diffusion for rates in parameters.rates.values], axis=0))
    for edge, (i, j) in enumerate(parameters.edges.tolist()):
        for kind in moving:
            here, there, rate = names[i][kind], names[j][kind], f"{KINDS[kind]}_edge_{edge + 1}"
            reactions += [
                Reaction({here: 1}, {there: 1}, rate),
                Reaction({there: 1}, {here: 1}, rate),
            ]

    def constants(rates: PatchRates) -> dict[str, float]:
        numbered = {
            "crowding": 1 / sizes,
            "uptake": rates.transmission / sizes**2,
            "mu": rates.parasite_mortality,
            "clumping": 1 / rates.evenness,
            "lambda": rates.larva_production,
            "c": rates.larva_mortality,
            **{
                f"{KINDS[kind]}_edge": rates.diffusion[kind] * parameters.weights for kind in moving
            },
        }
        return {"one": 1.0} | {
            f"{name}_{i}": value
            for name, values in numbered.items()
            for i, value in enumerate(values.tolist(), 1)
        }

    counts = (parameters.initial * sizes[:, None]).ravel().tolist()
    return ReactionNetwork(
        initial=dict(zip(variable_names(parameters.patches), counts, strict=True)),
        reactions=tuple(reactions),
        constants=parameters.rates.map(constants),
        hosts={p: n for n, p, _ in names},
    )
