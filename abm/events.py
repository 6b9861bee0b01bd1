"""Continuous time for Mesa agents, so that no result depends on a time step."""

import heapq
import itertools
import math
from abc import ABC
from collections.abc import Callable
from typing import Any

import mesa

from abm.agent_model import AgentModel, Seed
from deterministic.timeline import Timeline


class Alarm:
    """An action that is due at some reading of a dial, unless cancelled first."""

    __slots__ = ("action",)

    def __init__(self, action: Callable[[], None]) -> None:
        self.action: Callable[[], None] | None = action

    def cancel(self) -> None:
        """Call the action off."""
        self.action = None


class Dial:
    """A reading that rises at a varying rate, and sets off alarms as it passes them.

    Time is one dial. The dose of infection that every susceptible has had is another: each waits
    for its own exponential tolerance, which is Sellke's construction of a shared hazard.
    """

    def __init__(self, rate: Callable[[], float]) -> None:
        self.rate = rate
        self.reading = 0.0
        self._alarms: list[tuple[float, int, Alarm]] = []
        self._order = itertools.count()
        self._tidy_at = 1024

    def after(self, rise: float, action: Callable[[], None]) -> Alarm:
        """Set an alarm for when the reading has risen by an amount."""
        alarm = Alarm(action)
        if rise < math.inf:
            heapq.heappush(self._alarms, (self.reading + rise, next(self._order), alarm))
        if len(self._alarms) > self._tidy_at:  # cancelled alarms far ahead would pile up
            self._alarms = sorted(entry for entry in self._alarms if entry[2].action)
            self._tidy_at = 1024 + 2 * len(self._alarms)
        return alarm

    def wait(self) -> float:
        """Return the time to the next alarm, at the present rate."""
        alarms, rate = self._alarms, self.rate()
        while alarms and alarms[0][2].action is None:
            heapq.heappop(alarms)
        return max(alarms[0][0] - self.reading, 0.0) / rate if alarms and rate > 0 else math.inf

    def ring(self) -> None:
        """Set off the next alarm."""
        if action := heapq.heappop(self._alarms)[2].action:
            action()


class EventModel(AgentModel, ABC):
    """A Mesa model that moves from one event to the next.

    Attributes:
        calendar: The dial of time itself.
    """

    def __init__(self, changes: Timeline[Any], rng: Seed = None) -> None:
        super().__init__(rng)
        self._dials: list[Dial] = []
        self._last_event = 0.0
        self._changes = changes
        self.calendar = self.add_dial(lambda: 1.0)

    def add_dial(self, rate: Callable[[], float]) -> Dial:
        """Return a new dial. Its rate may change only at events."""
        self._dials.append(Dial(rate))
        return self._dials[-1]

    def waiting_time(self, rate: float) -> float:
        """Draw the time to an event that has a constant hazard."""
        return self.random.expovariate(rate) if rate > 0 else math.inf

    def apply_change(self) -> None:
        """Take up the parameters that have just come into force."""

    def advance_to(self, time: float) -> None:
        """Carry out every event up to a time. Stopping to look alters nothing that follows."""
        while True:
            waits = [dial.wait() for dial in self._dials]
            wait = min(waits)
            change = self._changes.next_change(self._last_event)
            due = min(self._last_event + wait, change)
            if due > time:
                break
            for dial in self._dials:
                dial.reading += dial.rate() * (due - self._last_event)
            self.clock = self._last_event = due
            if due == change:
                self.apply_change()
            else:
                self._dials[waits.index(wait)].ring()
        self.clock = time


class TimedAgent(mesa.Agent):  # type: ignore[type-arg, unused-ignore]
    """An agent that holds alarms. Waits have no memory, so it may redraw them at any time."""

    model: EventModel

    def __init__(self, model: EventModel) -> None:
        super().__init__(model)
        self.alarms: list[Alarm] = []

    def cancel_alarms(self) -> None:
        """Call off all that the agent was waiting for."""
        for alarm in self.alarms:
            alarm.cancel()
        self.alarms.clear()

    def expect(self, dial: Dial, hazard: float, action: Callable[[], None]) -> None:
        """Wait for an event whose hazard is a multiple of a dial's rate."""
        self.alarms.append(dial.after(self.model.waiting_time(hazard), action))
