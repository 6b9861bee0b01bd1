"""Itakura, Asahi and Yamaguchi: foot-and-mouth in Kawaminami."""

from murrain.limits import analyze
from murrain.loading import load
from murrain.reproduction.claims import MISPRINT, Claim, Paper
from murrain.reproduction.redrawn import chart

# Scenario, name, and the independent height and day of each peak of infectious farms.
_CASES = (
    ("sir", "SIR", [(35.922, 7.84)]),
    ("seir", "SEIR", [(28.985, 11.91)]),
    ("fmd-kawaminami", "Kawaminami", [(172.32, 17.54)]),
    ("fmd-kawaminami-swapped", "Species swapped", [(150.99, 20.15)]),
    ("fmd-kawaminami-two-periods", "Two removal times", [(152.74, 16.83)]),
    ("fmd-kawaminami-delayed", "Culling put off", [(152.74, 16.83), (144.61, 24.73)]),
)


def paper() -> Paper:
    """Compute the paper's results."""
    found, claims = {name: analyze(scenario) for scenario, name, _ in _CASES}, []
    for _, name, peaks in _CASES:
        for word, (height, day), ours in zip(
            ("peak", "second peak"), peaks, found[name]["peaks"], strict=False
        ):
            claims += [
                Claim(f"{name}: {word}", None, ours["infectious"], height, 0.005),
                Claim(f"{name}: day of the {word}", None, ours["time"], day, 0.005),
            ]
    real, observed = found["Kawaminami"], load("fmd-kawaminami")["observed.0"]
    backlog = max(observed["values"])

    def smaller(name: str) -> str:
        return "smaller" if found[name]["peak_infectious"] < real["peak_infectious"] else "larger"

    claims += [
        Claim(
            "SIR: farms that never fall ill",
            "some",
            found["SIR"]["final_susceptible"],
            3.363,
            0.0005,
        ),
        Claim("R0", 38.4, real["r0"], tolerance=0.23, reason="β is rounded to 0.0084."),
        Claim(
            "Days in equation 17, from R0, β and the farms",
            12.49,
            38.4 / (0.0084 * 379),
            12.09,
            0.073,
            MISPRINT,
            "12.49 should be the 12.09 of equation 16.",
        ),
        Claim(
            "Peak over the real backlog",
            "about twice",
            real["peak_infectious"] / backlog,
            172.32 / 112,
            0.001,
            reason=(
                "Ours is against the prefecture's weekly backlog (Itao et al. 2019), which peaks"
                " later than the paper's."
            ),
        ),
        Claim("With species swapped, the peak is", "smaller", smaller("Species swapped")),
        Claim("With two removal times, the peak is", "smaller", smaller("Two removal times")),
        Claim("With culling put off, peaks", 2, len(found["Culling put off"]["peaks"])),
    ]
    scenarios = {
        name: load(scenario, {"duration": 30 if name in ("SIR", "SEIR") else 80})
        for scenario, name, _ in _CASES
    }
    names = list(scenarios)
    charts = [
        chart(
            "The textbook cases.",
            "limits",
            {name: scenarios[name] for name in names[:2]},
            ["susceptible", "infectious"],
        ),
        chart(
            "Figures 7 to 11: Kawaminami and its variants, with the real backlog.",
            "limits",
            {name: scenarios[name] for name in names[2:]},
            ["infectious", "exposed"],
        ),
    ]
    return Paper(
        "Itakura, Asahi and Yamaguchi",
        "foot-and-mouth in Kawaminami",
        claims,
        ["Misprint: R(0) in the two textbook examples is 0."],
        charts,
    )
