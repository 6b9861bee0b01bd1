"""One outbreak in compiled code, day by day."""

from abm.batch import Halt
from abm.fmd_spatial import state as s
from abm.fmd_spatial.contacts import draw_contacts
from abm.fmd_spatial.controls import decide
from abm.fmd_spatial.queues import finish_cull, work_through
from abm.fmd_spatial.state import NEVER, NOBODY, Rules, Work, become, draw_delay, protection, touch
from abm.fmd_spatial.tree import Tree
from abm.sampling import exponential
from abm.streams import derive, restart, uniform
from deterministic.arrays import Ints
from deterministic.compiled import inlined, subroutine

# Each farm has a stream for its delays and one for each day that it spreads. Under another
# policy, a farm that is infected again has the same delays and the same contacts.
_DELAY_STREAM = -1
_START_STREAM, _BACKGROUND_STREAM = -1, -2


@inlined
def run_outbreak(
    tree: Tree, rules: Rules, work: Work, times: Ints, halt: Halt, records: Ints
) -> bool:
    """Simulate from a blank state, recording by variable and time. Return whether it ended."""
    run, fixed = work.run[0], rules.fixed[0]
    _start(tree, rules, work)
    column, over = 0, False
    while not halt[0]:
        while rules.measures[run.period + 1].start <= run.day:
            run.period += 1
        first_new = run.known
        _fall_due(rules, work)
        waiting = run.queued[0] + run.queued[1] + (run.known - run.traced) * fixed.traces
        while (
            run.vaccinated_ordered < run.vaccinated
            and work.farms[work.vaccinated[run.vaccinated_ordered]].state == s.CULLED
        ):
            run.vaccinated_ordered += 1
        doomed = fixed.cull_after != NEVER and run.vaccinated_ordered < run.vaccinated
        over = not (run.active or waiting or doomed)
        while column < len(times) and (times[column] == run.day or (over and not fixed.background)):
            for variable in range(len(records)):
                records[variable, column] = run.counts[variable]
            column += 1
        if column == len(times):
            break
        decide(tree, rules, work, first_new)
        today = rules.measures[run.period]
        for queue in (s.VACCINATING, s.CULLING):
            work_through(
                tree, rules, work, queue, today.vaccine_capacity if queue else today.cull_capacity
            )
        _spread(tree, rules, work)
        run.peak_backlog = max(run.peak_backlog, run.counts[s.BACKLOG])
        run.day += 1
        run.discount *= fixed.daily_discount
    return over


@inlined
def _start(tree: Tree, rules: Rules, work: Work) -> None:
    run, starters, wanted = work.run[0], rules.starters, rules.fixed[0].random_starters
    run.counts[s.SUSCEPTIBLE], run.discount = len(tree.sites), 1.0
    restart(work.stream, derive(run.key, _START_STREAM))
    while run.active < (wanted or len(starters)):
        number = starters[int(uniform(work.stream) * len(starters)) if wanted else run.active]
        _contact(rules, work, number, NOBODY, 0.0)
    for number in work.active[: run.active]:
        _infect(tree, rules, work, number, True)


@inlined
def _fall_due(rules: Rules, work: Work) -> None:
    run = work.run[0]
    unaware = run.known == 0
    for number in work.active[: run.active]:
        farm = work.farms[number]
        if farm.infectious == run.day:
            become(work, farm, s.INFECTIOUS)
            if not unaware:
                farm.detection = farm.routine_detection
        if farm.detection == run.day:
            farm.confirmed, farm.earliest_end = run.day, run.day + farm.cull_days - 1
            work.known[run.known] = number
            run.known += 1
            run.counts[s.CONFIRMED] += 1
    if unaware and run.known and rules.fixed[0].slow_start:
        for number in work.active[: run.active]:
            farm = work.farms[number]
            if farm.state == s.INFECTIOUS:
                farm.detection = min(farm.detection, max(farm.routine_detection, run.day + 1))


@inlined
def _spread(tree: Tree, rules: Rules, work: Work) -> None:
    run, fixed, found = work.run[0], rules.fixed[0], work.found
    earlier, let_through = run.active, 1 - rules.measures[run.period].movement_reduction
    if earlier:
        run.last_infected_day = run.day + 1
    for number in work.active[:earlier]:
        farm = work.farms[number]
        if farm.state != s.INFECTIOUS:
            continue
        restart(
            work.stream,
            derive(derive(run.key, tree.sites[number].position), run.day - farm.infectious),
        )
        for slot in range(draw_contacts(tree, number, 1.0, work.stream, found)):
            until = max(farm.restricted_until, work.farms[found[slot].farm].restricted_until)
            _contact(
                rules,
                work,
                found[slot].farm,
                number,
                found[slot].value / (let_through if until > run.day else 1.0),
            )
        if farm.earliest_end <= run.day and not farm.head_left[s.CULLING]:
            finish_cull(rules, work, number)

    if fixed.background:  # a Poisson process along the row of farms
        restart(work.stream, derive(derive(run.key, _BACKGROUND_STREAM), run.day))
        place = exponential(work.stream) / fixed.background
        while place < len(tree.sites):
            if tree.sites[int(place)].head:
                _contact(rules, work, int(place), NOBODY, place - int(place))
            place += exponential(work.stream) / fixed.background

    kept = 0
    for slot in range(run.active):
        number = work.active[slot]
        if slot >= earlier:
            _infect(tree, rules, work, number, False)
        work.active[kept] = number
        kept += work.farms[number].state != s.CULLED
    run.active = kept


@subroutine
def _contact(rules: Rules, work: Work, number: int, source: int, value: float) -> None:
    """Let a contact infect a farm, if it can and is the day's earliest."""
    farm, run = work.farms[number], work.run[0]
    time = value / protection(rules, farm, run.day)
    if not time < 1 or (farm.state != s.SUSCEPTIBLE and farm.state != s.VACCINATED):
        return
    if farm.infected == NEVER:
        touch(work, number)
        work.active[run.active] = number
        run.active += 1
    elif farm.contact_time <= time:
        return
    farm.infected, farm.infector, farm.contact_time = run.day, source, time


@inlined
def _infect(tree: Tree, rules: Rules, work: Work, number: int, first: bool) -> None:
    farm, run, stream = work.farms[number], work.run[0], work.stream
    become(work, farm, s.LATENT)
    run.counts[s.INFECTIONS] += 1
    restart(stream, derive(derive(run.key, tree.sites[number].position), _DELAY_STREAM))
    latent = draw_delay(rules, rules.prices[number].latent_row, stream)
    farm.infectious = 0 if first else run.day + 1 + latent
    farm.routine_detection = farm.detection = farm.infectious + draw_delay(
        rules, s.DETECTION, stream
    )
    farm.cull_days = draw_delay(rules, s.CULL_TIME, stream)
    if rules.fixed[0].slow_start:
        farm.detection = farm.infectious + draw_delay(rules, s.FIRST_DETECTION, stream)
    if farm.infector != NOBODY:
        infector = work.farms[farm.infector]
        farm.sibling, infector.last_infectee = infector.last_infectee, number
