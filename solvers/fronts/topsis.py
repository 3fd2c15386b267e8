"""TOPSIS (Hwang and Yoon): the point nearest the ideal, relative to its distance from the worst."""

import math
from collections.abc import Sequence


def closeness(vectors: Sequence[Sequence[float]], weights: Sequence[float]) -> list[float]:
    """Each point's relative closeness, from 0 to 1. Every objective is minimised.

    Each objective is divided by its Euclidean norm and then multiplied by its weight.
    """
    scales = [w / (math.hypot(*column) or 1) for w, column in zip(weights, zip(*vectors))]
    scaled = [[value * scale for value, scale in zip(vector, scales)] for vector in vectors]
    ideal, worst = ([pick(column) for column in zip(*scaled)] for pick in (min, max))
    distances = [(math.dist(point, ideal), math.dist(point, worst)) for point in scaled]
    return [far / (near + far) if near + far else 1.0 for near, far in distances]


def topsis(vectors: Sequence[Sequence[float]], weights: Sequence[float] | None = None) -> int:
    """The position of the recommended point; weights are equal by default."""
    scores = closeness(vectors, weights or [1] * len(vectors[0]))
    return scores.index(max(scores))
