"""One population, carried from one model into another."""

from typing import Any

from plants.plant import Plant


def matched(plant: Plant, model: type[Plant], /, **changes: Any) -> Plant:
    """`plant` as an instance of `model`, with the settings that the two share, then `changes`."""
    if type(plant) is model:
        return plant.replace(**{"target": plant.target, **changes})
    shared = {key: value for key, value in plant.given().items() if key in model.model_fields}
    shared.pop("structure", None)
    return model(**{**shared, "target": plant.target, **changes})
