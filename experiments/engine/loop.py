"""The closed loop: measure, decide, act, advance. Every experiment runs this one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from plants.basics.arrays import Array
from plants.world.park import Truth
from plants.world.sensors import Count, Reading
from plants.world.state import Notice, Order, Round
from policy.controller import Controller, Records


class World(Protocol):
    """What the loop acts on: a simulated `Park`, or a reserve's history played back."""

    def strike(self, state: Any, year: int) -> Any: ...
    def measure(self, state: Any, year: int) -> Sequence[Count | Reading]: ...
    def reveal(self, state: Any) -> Truth: ...
    def notice(self, year: int) -> Notice | None: ...
    def is_round(self, year: int, state: Any) -> bool: ...
    def carry_out(self, state: Any, order: Order, year: int) -> tuple[Any, Round]: ...
    def advance(
        self, state: Any, year: int, removal: Array | float
    ) -> tuple[Any, Array | None]: ...


@dataclass(slots=True)
class Step:
    """One year of the loop. Arrays are by replicate, and None where the thing did not happen."""

    year: int
    state: Any
    """The world as it was measured."""
    readings: Sequence[Count | Reading]
    decided: Records
    """The manager's records with this year's readings, and with its orders."""
    held: Round | None
    removed: Array | None
    """Animals moved out, less those brought in."""
    next_state: Any
    records: Records
    """The records at the end of the year."""

    @property
    def count(self) -> Count | None:
        """The count among the readings."""
        return next((reading for reading in self.readings if isinstance(reading, Count)), None)

    @property
    def dose(self) -> Array | None:
        """The dose that the law asked for."""
        return self.decided.order.dose if self.decided.order else None


def closed_loop(
    world: World, controller: Controller, state: Any, records: Records, years: Iterable[int]
) -> Iterator[Step]:
    """Run the years, for all replicates at once, from the given state and records."""
    sees_truth = controller.law.sees_truth
    for year in years:
        measured = state = world.strike(state, year)
        readings = world.measure(state, year)
        for news in [world.reveal(state)] if sees_truth else readings:
            records = controller.observe(records, news, year)
        if notice := world.notice(year):
            records = controller.observe(records, notice, year)
        held = None
        if world.is_round(year, state):
            _, records = controller.decide(records, year)
            assert records.order is not None
            state, held = world.carry_out(state, records.order, year)
        decided = records = controller.decide_removal(records, year)
        state, removed = world.advance(state, year, records.removal)
        dose, darted = held[:2] if held else (None, None)
        records = controller.pass_year(records, dose, removed, darted)
        yield Step(year, measured, readings, decided, held, removed, state, records)
