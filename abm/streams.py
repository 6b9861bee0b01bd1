"""Random streams for compiled code.

A NumPy Generator costs more to build than a short epidemic does to run, so the engines use
Blackman and Vigna's xoshiro256++, seeded through SplitMix64. A stream is named by a key, and keys
are derived from (seed, replicate) alone.
"""

import numpy as np
from numpy.typing import NDArray

from deterministic.compiled import compiled, inlined

Stream = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inlined
def _scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def _rotate(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inlined
def derive(key: int, label: int) -> int:
    """Return the key of a sub-stream: of a seed's replicate, say, or of a replicate's farm."""
    parent = _scramble(np.uint64(key) + _GOLDEN)
    return int(np.int64(_scramble(parent + np.uint64(label) * _GOLDEN)))


@compiled
def new_stream(key: int) -> Stream:
    """Return the stream that a key names."""
    stream = np.empty(4, np.uint64)
    restart(stream, key)
    return stream


@inlined
def restart(stream: Stream, key: int) -> None:
    """Turn a stream into the one that a key names."""
    for word in range(4):
        stream[word] = _scramble(np.uint64(key) + np.uint64(word + 1) * _GOLDEN)


@inlined
def next_bits(stream: Stream) -> np.uint64:
    """Return 64 random bits."""
    a, b, c, d = stream[0], stream[1], stream[2], stream[3]
    bits: np.uint64 = _rotate(a + d, 23) + a
    c ^= a
    d ^= b
    stream[0], stream[1] = a ^ d, b ^ c
    stream[2], stream[3] = c ^ (b << np.uint64(17)), _rotate(d, 45)
    return bits


@inlined
def to_unit_interval(bits: np.uint64) -> float:
    """Return the number in [0, 1) that the top 53 bits spell."""
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(stream: Stream) -> float:
    """Draw from [0, 1)."""
    return to_unit_interval(next_bits(stream))
