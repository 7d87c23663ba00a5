"""The plant file's keys that list runs: `running`, `fixed` and `earlier`."""

from pydantic import Field

from plantc.plant.facility import DEFAULT_MODE
from plantc.plant.section import Section
from plantc.plant.values import Amount, Count, Moment, Name, Time


class RunningLoad(Section):
    """Items in a run."""

    order: Name = Field(description="The order's id. These items are part of its quantity.")
    step: Count = Field(description="The step that they are on.")
    quantity: Amount = Field(description="How many of them there are.")


class Running(Section):
    """A run that is under way at minute 0."""

    unit: Name = Field(description="The unit that it is on.")
    machine: Count = Field(1, description="The machine, counted from 1.")
    until: Time = Field(description="When the run ends. With 0, the machine is idle.")
    loads: tuple[RunningLoad, ...] = Field(
        (), description="What it holds, each as `{order, step, quantity}`."
    )
    mode: Name | None = Field(
        None, description="What the machine is set up for. Without it, what its loads need."
    )
    since: Moment | None = Field(
        None,
        description="When the run began, for a crew that only its first part needs. Without it, "
        "this follows from the run's time. For an idle machine, when it fell idle.",
    )
    actual: bool | None = Field(
        None, description="It is a fact, so it may be overfull or on a unit that its step lacks."
    )


class PlannedRun(Section):
    """A run as a schedule has it."""

    unit: Name = Field(description="The unit that it is on.")
    machine: Count = Field(1, description="The machine, counted from 1.")
    mode: Name = Field(DEFAULT_MODE, description="Its mode, if the unit has `modes`.")
    start: Moment = Field(description="When it starts.")
    end: Moment = Field(description="When it ends.")
    loads: tuple[RunningLoad, ...] = Field(
        description="What it holds, each as `{order, step, quantity}`."
    )
    start_clock: Name | None = Field(None, description="Passed over, so that a run can be pasted.")
    end_clock: Name | None = Field(None, description="Passed over too.")
