"""Nakagiri and Kurita: BSE in the feed chain."""

import numpy as np

from murrain.findings import Findings
from murrain.fitting.fit import fit
from murrain.limits import analyze, solve
from murrain.loading import load
from murrain.reproduction.claims import DOES_NOT_HOLD, NOT_REPRODUCED, Claim, Paper
from murrain.reproduction.redrawn import chart, charts_of

_JUNE_1986 = 1986 + 5 / 12
_ONSET = "parameters.onset_rate"


def paper() -> Paper:
    """Compute the paper's results."""
    scenario = load("bse-uk", {"duration": 168})
    found, path = analyze(scenario), solve(scenario).set_index("time")

    def year(name: str) -> float:
        return float(_JUNE_1986 + found[name] / 12)

    refitted = fit(scenario, until=2000, seed=0, vary={_ONSET: [1 / 60, 1 / 180]})
    staged = fit(
        load(scenario, {"parameters.incubation_stages": 4, _ONSET: 1 / 60}), until=2000, seed=0
    )
    in_turn = fit(scenario, sequential=True, until=2000, seed=0)
    claims = [
        Claim("Most incubating", 408_000, found["peak_infected"], 406_405, 1),
        Claim("Month of that peak (September 1990)", 51, found["peak_time"]),
        Claim("Infections to June 2000", 766_000, found["infections"], 762_216, 1),
        Claim("Infected and processed to June 2000", 510_000, found["processed"], 510_110, 1),
        Claim("Cases to June 2000", 190_000, found["cases"], 195_620, 1),
        Claim("Incubating in 1999 (ours: June)", 33_000, path["infected"][156], 36_173, 1),
        Claim("Worst year for infections", 1989, int(year("worst_year_start"))),
        Claim(
            "Under one case a month (year)",
            "first half of 2014",
            year("last_monthly_case"),
            2014.5,
            0.15,
        ),
        Claim(
            "Under one animal incubating (year)", "end of 2026", year("last_infected"), 2027.0, 0.1
        ),
        Claim("One infected animal (year)", "early 1982", year("origin"), 1982.0, 0.1),
        Claim(
            "One new infection a month (year)",
            "early 1982",
            year("first_monthly_infection"),
            1983.15,
            0.15,
            DOES_NOT_HOLD,
            "The paper dates the origin by one new infection a month, but its date is that of"
            " one infected animal.",
        ),
        Claim("Yearly RMSE to 2000, the paper's α", None, refitted["rmse_before"], 7_467, 1),
        Claim("Yearly RMSE, the four α refitted", None, refitted["rmse"], 5_810, 1),
        Claim("Its peak year of cases (1992 observed)", None, _peak_year(refitted), 1991),
        Claim("Yearly RMSE, four stages, refitted", None, staged["rmse"], 1_200, 1),
        Claim("Its peak year of cases", None, _peak_year(staged), 1992),
        Claim(
            "Fitting one α after another gives the paper's",
            "yes",
            "yes"
            if np.isclose(in_turn["estimates"]["parameters.exposure"], 5.8e-7, rtol=0.1, atol=0)
            else "no",
            "no",
            0,
            NOT_REPRODUCED,
            "The paper does not say what it minimised. Fitted in turn to the running total of"
            " cases, the first α is"
            f" {in_turn['estimates']['parameters.exposure']:.2g}, not 5.8e-07.",
        ),
    ]
    quick, slow = refitted["refits"]
    middle = (
        analyze(refitted.scenario.with_values({"duration": 168})) if refitted.scenario else found
    )
    peaks = [quick["peak_infected"], middle["peak_infected"], slow["peak_infected"]]
    claims.append(
        Claim(
            "A slower onset hides more infection", "yes", "yes" if peaks == sorted(peaks) else "no"
        )
    )
    remarks = [
        "With onset at c0, c0/2 and c0/3 and the α refitted, the paper has 178,000, 408,000 and"
        " 485,000 incubating at the"
        f" peak. Our joint refits give {', '.join(f'{peak:,.0f}' for peak in peaks)}.",
        "Misprints: equations 1 and 2 need y4′, not y4; 13 and 14 give rates, not totals;"
        " section 6 drops the a from S*."
        " The paper gives no starting herd, and 12.46 million reproduces its figures.",
    ]
    variables = ["infected", "cases", "infections", "processed"]
    charts = [
        chart(
            "Figures 2 and 3: the epidemic.",
            "limits",
            {"The paper's parameters": scenario},
            variables,
        ),
        *charts_of(found),
        *charts_of(staged),
    ]
    return Paper("Nakagiri and Kurita", "BSE in the feed chain", claims, remarks, charts)


def _peak_year(fitted: Findings) -> int:
    return int(_JUNE_1986 + (fitted["peak_times"]["cases"] - 6) / 12)
