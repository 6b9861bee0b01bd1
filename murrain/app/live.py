"""A Mesa model being watched."""

from collections.abc import Callable
from typing import Any

from murrain.models.view import View
from murrain.reporting import style

_WIDTH, _HEIGHT = 11.0, 5.9  # inches, to fit a laptop's window beside the controls


class LiveRun:
    """One run of the real Mesa model. Mesa's controller steps it, and makes a new one on Reset.

    Each frame is drawn by the thread that steps. Were it drawn while the page renders, Play could
    keep that render from ever finishing.

    Attributes:
        running: False once the run has reached its end, or is no longer shown.
        frame: The model time in words, and the picture then as a PNG.
    """

    def __init__(self, view: View[Any, Any], number: int, steps_a_frame: Callable[[], int]) -> None:
        self._view, self._agents, self._steps_a_frame = (
            view,
            view.model.agents(number),
            steps_a_frame,
        )
        self.running = True
        self.frame = self._draw()

    def step(self) -> None:
        """Advance one frame, unless the run is over."""
        for _ in range(self._steps_a_frame()):
            if self.running:
                self._agents.step()
            if self._agents.clock >= self._view.model.settings.duration:
                self.running = False
        self.frame = self._draw()

    def _draw(self) -> tuple[str, bytes]:
        view, agents = self._view, self._agents
        figure, axes = style.new_figure(
            view.panels, height=_HEIGHT / 2 if view.panels > 2 else _HEIGHT - 0.7, width=_WIDTH
        )
        view.draw(axes, agents, agents.datacollector.get_model_vars_dataframe())
        style.legend(figure, columns=6)
        return view.model.clock.describe(agents.clock), style.render_figure(figure, dpi=110)

    def close(self) -> None:
        """Stop playing, and let the model be freed."""
        self.running = False
        self._agents.release()
