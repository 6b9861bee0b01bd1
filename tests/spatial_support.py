"""Small spatial scenarios, built from rows of farms."""

import numpy as np

import murrain
from murrain.models import model_of
from scenarios.inputs import InputFile
from tests.support import FORMAT

SEVEN_FARMS = FORMAT / "fmd-seven-farms.toml"


def farm_file(rows, header="x_km,y_km,cattle"):
    lines = [f"{number},{','.join(map(str, row))}" for number, row in enumerate(rows, 1)]
    return InputFile("farms.csv", "\n".join([f"id,{header}", *lines]).encode())


def scattered(count, km, seed=0, most_head=200, species=1):
    rng = np.random.default_rng(seed)
    places, herds = (
        rng.uniform(0, km, (count, 2)).round(3),
        rng.integers(1, most_head, (count, species)),
    )
    if species > 1:
        herds[1:] *= rng.random((count - 1, species)) < 0.7
    return [(*place, *head) for place, head in zip(places.tolist(), herds.tolist(), strict=True)]


def spatial(rows, values=None, header="x_km,y_km,cattle"):
    """The seven-farm scenario on other farms, with no limit on culling."""
    return model_of(
        murrain.load(
            SEVEN_FARMS, {"farms.file": farm_file(rows, header), "control": {}} | (values or {})
        )
    )
