"""Distances and the kernel, for compiled code."""

import math
from typing import Any, NamedTuple, get_args

import numpy as np

from deterministic.arrays import Floats
from deterministic.compiled import inlined, subroutine
from deterministic.spatial.kernels import Kernel, Shape
from deterministic.spatial.parameters import EARTH_DIAMETER_KM

_LOGISTIC, _POWER_LAW, _EXPONENTIAL, _GAUSSIAN, _FLAT, _TABLE = range(6)


class CompiledKernel(NamedTuple):
    """A kernel. The rows of `table` are distance, value, and the highest value from there on."""

    shape: int
    height: float
    scale_km: float
    power: float
    curved: bool
    table: Floats


def compile_kernel(kernel: Kernel, curved: bool) -> CompiledKernel:
    """Return a kernel in the form that compiled code takes."""
    values = np.array(kernel.values, float)
    table = np.array(
        [kernel.distances_km, values, np.maximum.accumulate(values[::-1])[::-1]], float
    )
    height, scale_km, power = map(float, (kernel.height, kernel.scale_km, kernel.power))
    return CompiledKernel(
        get_args(Shape).index(kernel.shape), height, scale_km, power, curved, table
    )


@inlined
def along_ground(kernel: CompiledKernel, squared_km: float) -> float:
    """Return a distance over the surface, given the square of that in a straight line."""
    straight = math.sqrt(squared_km)
    if kernel.curved:
        return EARTH_DIAMETER_KM * math.asin(min(straight / EARTH_DIAMETER_KM, 1.0))
    return straight


@inlined
def between(kernel: CompiledKernel, a: Any, b: Any) -> float:
    """Return the km between two sites."""
    return along_ground(kernel, (a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2)


@subroutine
def kernel_at(kernel: CompiledKernel, km: float, ceiling: bool) -> float:
    """Return K at a distance or, as a ceiling, the highest that it is from there outwards."""
    scaled = km / kernel.scale_km
    if kernel.shape == _LOGISTIC:
        return kernel.height / (1 + math.pow(scaled, kernel.power))
    if kernel.shape == _POWER_LAW:
        return kernel.height * math.pow(1 + scaled, -kernel.power)
    if kernel.shape == _EXPONENTIAL:
        return kernel.height * math.exp(-scaled)
    if kernel.shape == _GAUSSIAN:
        return kernel.height * math.exp(-scaled * scaled / 2)
    if kernel.shape == _FLAT:
        return kernel.height
    table, near, far = kernel.table, 0, kernel.table.shape[1] - 1
    if km > table[0, far]:
        return 0.0
    while far - near > 1:
        middle = (near + far) // 2
        near, far = (middle, far) if table[0, middle] <= km else (near, middle)
    share = max(km - table[0, near], 0.0) / (table[0, far] - table[0, near])
    value = table[1, near] + share * (table[1, far] - table[1, near])
    return float(kernel.height * (max(value, table[2, far]) if ceiling else value))
