"""From a spatial scenario to its model's parameters."""

from functools import lru_cache

import numpy as np

from deterministic.arrays import Ints
from deterministic.errors import InputError, did_you_mean, notice
from deterministic.spatial.kernels import Kernel, table_fault
from deterministic.spatial.parameters import (
    Control,
    Costs,
    Disease,
    Landscape,
    SpatialParameters,
    Vaccine,
)
from scenarios.farms.names import ROLES, same_species
from scenarios.farms.reading import read_register
from scenarios.farms.register import MOST_FARMS, UNNAMED_SPECIES, Register
from scenarios.farms.synthetic import generate_register
from scenarios.inputs import InputFile
from scenarios.scenario import Scenario
from scenarios.schema.farms import Farms
from scenarios.schema.fmd_spatial import FmdSpatialSettings, Species, to_delay
from scenarios.tables.reader import known_names, read_table

_DISTANCE = ("distance_km", "d_km", "km", "distance_m", "d_m")
_VALUE = ("value", "kernel", "k", "hazard", "risk")


def spatial_parameters(scenario: Scenario, copies: int | None = None) -> SpatialParameters:
    """Return a scenario's parameters, with its own number of copies of each farm or another."""
    settings = scenario.settings
    assert isinstance(settings, FmdSpatialSettings)
    copies = copies or settings.size_factor
    # Settings are not hashable, so the caches are keyed by their JSON.
    kinds = tuple((name, kind.model_dump_json()) for name, kind in settings.species.items())
    landscape = _landscape(
        scenario.inputs.get("farms.file"), settings.farms.model_dump_json(), kinds, copies
    )
    disease, control, vaccine, costs = (
        settings.disease,
        settings.control,
        settings.vaccine,
        settings.costs,
    )
    species = settings.species.values()
    first_detection = disease.first_detection_days
    stocked = int(np.count_nonzero(landscape.head)) // copies
    if (settings.outbreak.random_farms or 0) > stocked:
        raise InputError(
            f"{scenario.name}: outbreak.random_farms: only {stocked:,} farms have animals."
        )
    return SpatialParameters(
        landscape=landscape,
        kernel=_kernel(scenario, settings).times(1 / settings.size_factor),
        disease=Disease(
            latent=tuple(
                to_delay(disease.latent_days if s.latent_days is None else s.latent_days)
                for s in species
            ),
            detection=to_delay(disease.detection_days),
            first_detection=None if first_detection is None else to_delay(first_detection),
            cull=to_delay(disease.cull_days).at_least(1),
            background_hazard=disease.background_hazard,
        ),
        first_farms=_first_farms(scenario.name, settings, landscape, copies),
        random_first_farms=(settings.outbreak.random_farms or 0) * copies,
        control=Control(
            measures=settings.measures(),
            confirmed_use_capacity=control.capacity_covers == "all",
            priority=control.priority,
            lookahead=control.lookahead,
            tracing_days=control.tracing_days,
            harmless_contacts=control.harmless_contacts,
            movement_days=control.movement_days,
        ),
        vaccine=Vaccine(vaccine.efficacy, vaccine.delay_days, vaccine.cull_after_days)
        if vaccine
        else None,
        costs=Costs(
            cull=tuple(
                costs.cull + (costs.animal if s.animal_cost is None else s.animal_cost)
                for s in species
            ),
            vaccine=costs.vaccine,
            discount_rate=costs.discount_rate,
        ),
    )


def _first_farms(
    name: str, settings: FmdSpatialSettings, landscape: Landscape, copies: int
) -> tuple[int, ...]:
    found = []
    for farm in dict.fromkeys(map(str, settings.outbreak.farms or ())):
        position = int(np.argmax(landscape.ids == farm))
        if landscape.ids[position] != farm:
            hint = did_you_mean(farm, landscape.ids[:5000])
            raise InputError(f"{name}: outbreak.farms: no farm has the id '{farm}'. {hint}")
        if not landscape.head[position]:
            raise InputError(
                f"{name}: outbreak.farms: farm '{farm}' has no animals of the scenario's species."
            )
        found += [position + copy * (len(landscape) // copies) for copy in range(copies)]
    return tuple(found)


@lru_cache(maxsize=2)
def _register(file: InputFile | None, options: str, species: tuple[str, ...]) -> Register:
    farms = Farms.model_validate_json(options)
    if file is None:
        assert farms.synthetic
        return generate_register(farms.synthetic)
    return read_register(file, farms, species)


@lru_cache(maxsize=4)
def _landscape(
    file: InputFile | None, options: str, kinds: tuple[tuple[str, str], ...], copies: int
) -> Landscape:
    names = tuple(name for name, _ in kinds)
    register = _register(file, options, tuple(name for name in names if name not in ROLES))
    if len(register.ids) * copies > MOST_FARMS:
        raise InputError(
            f"size_factor: {copies:,} copies of each farm pass the limit of {MOST_FARMS:,} farms."
        )
    source = file.name if file else "farms.synthetic"
    herds, omissions = _herds(register, names, source)
    unused = (
        [f"columns not used for farms: {', '.join(register.unused)}."] if register.unused else []
    )
    notes = tuple(f"{source}: {note}" for note in (*register.notes, *unused, *omissions))
    for note in notes:
        notice(note)
    susceptibility, infectivity = np.zeros(len(herds)), np.zeros(len(herds))
    for head, (_, keys) in zip(herds.T.astype(float), kinds, strict=True):
        kind = Species.model_validate_json(keys)
        susceptibility += kind.susceptibility * head**kind.susceptibility_exponent * (head > 0)
        infectivity += kind.infectivity * head**kind.infectivity_exponent * (head > 0)
    return Landscape(
        ids=np.concatenate(
            [register.ids, *(register.ids + f"#{copy + 1}" for copy in range(1, copies))]
        ),
        coordinates=np.tile(register.coordinates, (copies, 1)),
        points=np.tile(register.points(), (copies, 1)),
        geographic=register.geographic,
        species=names,
        herds=np.tile(herds, (copies, 1)),
        susceptibility=np.tile(susceptibility, copies),
        infectivity=np.tile(infectivity, copies),
        notes=notes,
    )


def _herds(register: Register, species: tuple[str, ...], source: str) -> tuple[Ints, list[str]]:
    """Return each farm's head of each of the scenario's species, and notes on any mismatch."""
    head = register.head or {UNNAMED_SPECIES: np.ones(len(register.ids), np.int64)}
    if list(head) == [UNNAMED_SPECIES] and UNNAMED_SPECIES not in species:
        if len(species) > 1:
            raise InputError(
                f"{source} does not say what each farm keeps, and the scenario has {len(species)}"
                " species."
                " Add a column for each, or keep one [species] table."
            )
        return head[UNNAMED_SPECIES][:, None], []
    herds = np.zeros((len(register.ids), len(species)), np.int64)
    unmatched = []
    for kept, counts in head.items():
        matches = [name for name in species if name == kept] or [
            name for name in species if same_species(name, kept)
        ]
        if matches:
            herds[:, species.index(matches[0])] += counts
        else:
            unmatched.append(kept)
    if not (herds.any() or unmatched):
        raise InputError(f"{source}: every herd is empty.")
    if not herds.any():
        raise InputError(
            f"{source} has no animals of the scenario's species ({', '.join(species)}); it has"
            f" {', '.join(head)}. Rename the [species] tables, or map columns in [farms.columns]."
        )
    notes = [
        f"its {head[kept].sum():,} {kept} are left out, since the scenario has no [species.{kept}]."
        for kept in unmatched
    ]
    absent = np.array(species)[~herds.any(axis=0)]
    return herds, notes + [
        f"it has no {name}, so [species.{name}] has no effect." for name in absent
    ]


def _kernel(scenario: Scenario, settings: FmdSpatialSettings) -> Kernel:
    if not (file := scenario.inputs.get("kernel.file")):
        return settings.kernel.to_kernel()
    table = read_table(
        file,
        known_names(_DISTANCE + _VALUE),
        **settings.kernel.reading,
    )
    distance, value = table.find(_DISTANCE), table.find(_VALUE)
    if distance is None or value is None:
        raise table.error("needs a column distance_km (or distance_m), and a column value.")
    in_metres = table.find(_DISTANCE[:3]) is None
    distances, values = table.numbers(distance) / (1000 if in_metres else 1), table.numbers(value)
    table.require(values >= 0, value, "is negative. Correct it.")
    if fault := table_fault(distances.tolist(), values.tolist()):
        raise table.error(f"{fault}.", column=distance)
    table.announce()
    return settings.kernel.to_kernel((distances.tolist(), values.tolist()))
