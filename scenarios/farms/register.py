"""A list of farms: where they are and what they keep."""

from dataclasses import dataclass, field

import numpy as np

from deterministic.arrays import Floats, Ints, Texts

MOST_FARMS = 3_000_000
MOST_SPECIES = 60
UNNAMED_SPECIES = "animals"


@dataclass(frozen=True, eq=False)
class Register:
    """The farms of a file, or generated ones.

    Attributes:
        ids: Each farm's id.
        coordinates: A row a farm: x and y in km, or longitude and latitude.
        geographic: Which of the two.
        head: By species, each farm's animals. Empty if the file has no herds at all.
        read_as: How the file was read.
        columns: The heading used for each role or species.
        unused: The other headings.
        notes: What was assumed or left out.
    """

    ids: Texts = field(repr=False)
    coordinates: Floats = field(repr=False)
    geographic: bool
    head: dict[str, Ints] = field(repr=False)
    read_as: str = "generated, synthetic"
    columns: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def points(self) -> Floats:
        """Return positions in three dimensions, in km: on a plane, or on the WGS 84 ellipsoid."""
        first, second = self.coordinates.T
        if not self.geographic:
            return np.column_stack((first, second, np.zeros(len(first))))
        from pyproj import Transformer

        to_space = Transformer.from_pipeline("+proj=cart +ellps=WGS84")
        wrapped = (first + 180) % 360 - 180
        metres = to_space.transform(wrapped.tolist(), second.tolist(), [0.0] * len(first))
        return np.asarray(np.transpose(metres) / 1000)
