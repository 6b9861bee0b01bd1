"""`murrain.fit`."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import singledispatch
from typing import Any

import numpy as np

from murrain.arguments import as_list, choose_seed, varied
from murrain.findings import Findings
from murrain.fitting.curves import fit_curves
from murrain.fitting.kernel import fit_kernel
from murrain.fitting.memory import fit_memory
from murrain.fitting.request import Request
from murrain.loading import Source, load
from murrain.models import model_of
from murrain.models.fmd_spatial.model import FmdSpatial
from murrain.models.seasons.model import Seasons
from murrain.progress import Progress
from scenarios.inputs import InputFile
from scenarios.keys import parse_value
from scenarios.tables.dates import DateOrder

# Any model's limit can be fitted to curves. One with a method of its own registers that.
_fit_model = singledispatch(fit_curves)
_fit_model.register(Seasons, fit_memory)
_fit_model.register(FmdSpatial, fit_kernel)


def fit(
    scenario: Source,
    data: Any = None,
    free: Sequence[str] = (),
    *,
    columns: Mapping[str, str | int] | None = None,
    until: date | float | None = None,
    likelihood: str | None = None,
    counts: str | None = None,
    sequential: bool = False,
    vary: Mapping[str, Sequence[Any]] | None = None,
    memory: int | None = None,
    first_week: int | None = None,
    reporting: float | None = None,
    forecast: int | None = None,
    date_order: DateOrder | None = None,
    year: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    seed: int | None = None,
    progress: Progress = False,
) -> Findings:
    """Calibrate a scenario. The findings have `estimates` by dotted key, and the fitted `scenario`.

    Args:
        scenario: A file, a built-in name or a Scenario.
        data: A file or a pandas frame. The default is the scenario's `[[observed]]`, or its farm file.
        free: The dotted keys to estimate. Each model has a default.
        columns: The heading, or number from 1, of the column for a variable or a role.
        until: Leave out later data. A date, a model time or, for yearly data, a year.
        likelihood: ODEs: "least-squares" (the default), "poisson" or "negative-binomial".
        counts: ODEs: whether values are the variable's "level", or "new" since the row before.
        sequential: ODEs: fit one key after another in order of time, as the BSE paper does.
        vary: ODEs: `{key: values}`. Fit again with the key held at each value.
        memory: Seasons: how many to remember. The default is what the data support.
        first_week: Seasons: the week in which one begins. The default is 31.
        reporting: Seasons: the share of infections that are reported. The default is 1.
        forecast: Seasons: how many to forecast. The default is 3.
        date_order: "dmy", "mdy" or "ymd", for dates that could be read more than one way.
        year: For dates that have none. The default is that of the scenario's `start`.
        sheet: The sheet of a workbook.
        encoding: The data's encoding, if it is not to be detected.
        decimal: The data's decimal mark, if it is not to be detected.
        seed: For forecasts and simulated epidemics; estimates are not random.
        progress: True for a bar, or a function of the work done and its total.
    """
    model = model_of(load(scenario))
    data = None if data is None else InputFile.of(data)
    if isinstance(until, str | np.generic):
        until = parse_value(str(until))
    request = Request(
        data,
        as_list(free),
        columns or {},
        until,
        likelihood,
        counts,
        sequential,
        varied(vary or {}),
        memory,
        first_week,
        reporting,
        forecast,
        date_order,
        year,
        sheet,
        encoding,
        decimal,
        choose_seed(seed),
        progress,
    )
    return _fit_model(model, request)
