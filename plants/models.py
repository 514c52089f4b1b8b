"""The plants that a scenario can name as its `model`."""

from collections.abc import Mapping

from plants.cycle import Cycle
from plants.individual import Individual
from plants.leslie import Leslie
from plants.matrix import Matrix
from plants.plant import Plant
from plants.scalar import Scalar
from plants.stage import Stage

MODELS: Mapping[str, type[Plant]] = {
    "stage": Stage,
    "leslie": Leslie,
    "matrix": Matrix,
    "cycle": Cycle,
    "individual": Individual,
    "scalar": Scalar,
}
