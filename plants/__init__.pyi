from .cycle import Cycle
from .dart import Dart
from .errors import DartingWarning, InputError
from .holding import holding_dose
from .individual import Individual
from .leslie import Leslie
from .life_cycle import LifeCycle
from .linear import initial_state, linear_model, nonlinear_model
from .matrix import Matrix
from .matrix_plant import MatrixPlant
from .plant import Conditions, Plant
from .scalar import Scalar
from .stage import Stage

__all__ = [
    "Conditions",
    "Cycle",
    "Dart",
    "DartingWarning",
    "Individual",
    "InputError",
    "Leslie",
    "LifeCycle",
    "Matrix",
    "MatrixPlant",
    "Plant",
    "Scalar",
    "Stage",
    "holding_dose",
    "initial_state",
    "linear_model",
    "nonlinear_model",
]
