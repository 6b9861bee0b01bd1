import contextlib
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import murrain
from murrain import InputError
from murrain.models import model_of
from scenarios.catalogue import builtin_names, builtin_path
from scenarios.clock import Clock
from scenarios.keys import flatten, parse_value
from tests.support import FORMAT

BSE = FORMAT / "bse.toml"


@pytest.mark.parametrize(
    ("scenario", "values", "message"),
    [
        (
            BSE,
            {"parameters.birth_rate": -1},
            "bse.toml: parameters.birth_rate: must be at least 0, not -1.",
        ),
        (
            BSE,
            {"parameters.exposre": 1},
            "parameters.exposre: unknown key. Did you mean 'exposure'?",
        ),
        (BSE, {"herd": 1}, "Did you mean 'parameters.herd'?"),
        (BSE, {"parameters.herd": None}, "parameters.herd: is missing"),
        (BSE, {"parameters.herd": 2.5}, "must be a whole number, not 2.5"),
        (BSE, {"parameters.herd": True}, "must be a whole number"),
        (BSE, {"parameters.herd": 10}, "parameters.infected: exceeds `herd`"),
        (BSE, {"parameters.exposure": float("nan")}, "must be a finite number"),
        (BSE, {"parameters.imported_meal": 1}, "imports need a source"),
        (
            BSE,
            {"duration": 100},
            "changes.2.at: 1996-03-01 is outside the run (June 1986 to October 1994)",
        ),
        (
            BSE,
            {"changes[0].at": "July"},
            "changes.0.at: must be a date such as 2010-04-20 or a number",
        ),
        (BSE, {"changes.7.at": 3}, "a position in a list of 3"),
        (BSE, {"start": None}, "changes.0.at: a date needs a calendar"),
        (BSE, {"model": "BSE "}, "Did you mean 'bse'?"),
        (BSE, {"method": "leep"}, "Did you mean 'leap'?"),
        (BSE, {"record_every": 1e-7}, "output points"),
        (BSE, {"source.file": "absent.toml"}, "absent.toml: no such file"),
        (
            "sir",
            {"changes": [{"at": 1, "species": {"al": {}}}]},
            "no such species. Did you mean 'all'?",
        ),
        ("predator-prey", {"reactions.0.equation": "Prey -> 2 Pray"}, "Did you mean 'Prey'?"),
        ("predator-prey", {"reactions.0.equation": "Prey ->"}, "An empty side is written 0"),
        ("predator-prey", {"reactions.0.rate": "__import__('os')"}, "formulas are not read"),
        ("predator-prey", {"reactions.0.rate": -2}, "reactions.0.rate: must be at least 0"),
        ("predator-prey", {"changes.0.deth": 1}, "Did you mean 'death'?"),
        ("predator-prey", {"changes.0.death": -1}, "changes.0.death: must be at least 0"),
        ("bse-ku", {}, "Did you mean 'bse-uk'?"),
        ("absent.toml", {}, "absent.toml: no such file"),
    ],
)
def test_bad_input_names_its_cause(scenario, values, message):
    with pytest.raises(InputError) as caught:
        murrain.load(scenario, values)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("utf-8-sig", "牛"),
        ("utf-16", "牛"),
        ("utf-16-le", "é"),
        ("cp932", "宮崎の口蹄疫"),
        ("cp1252", "Fièvre aphteuse – l’été"),
    ],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_scenario_is_read_however_it_was_saved(tmp_path, encoding, title, newline):
    text = f'title = "{title}"\n{BSE.read_text()}'.replace("\n", newline)
    (tmp_path / "saved.toml").write_bytes(text.encode(encoding))
    assert (
        murrain.load(tmp_path / "saved.toml").resolved
        == murrain.load(BSE, {"title": title}).resolved
    )


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("duration = 1,5", "decimal point"),
        ("title = “a”", "straight quotes"),
        ("start = 01/06/1986", "YYYY-MM-DD"),
    ],
)
def test_a_typing_slip_gets_its_line_and_mend(tmp_path, line, hint):
    (tmp_path / "slip.toml").write_text(f'model = "bse"\n{line}\n', encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2.*{hint}"):
        murrain.load(tmp_path / "slip.toml")


def test_values_are_toml_or_bare_text():
    texts = ("1e-3", ".5", "[1, 2]", "1990-09-01", "exact", "a b.csv")
    assert [parse_value(text) for text in texts] == [
        0.001,
        0.5,
        [1, 2],
        date(1990, 9, 1),
        "exact",
        "a b.csv",
    ]


def test_months_are_calendar_months():
    clock = Clock("month", date(1986, 6, 1))
    assert clock.time_of(date(1990, 9, 1)) == 51
    assert clock.time_of(date(1986, 6, 16)) == 0.5
    assert clock.date_of(-53.0).date() == date(1982, 1, 1)


@pytest.mark.parametrize("name", builtin_names())
def test_a_saved_scenario_is_the_same_scenario(tmp_path, name):
    scenario = murrain.load(name)
    (tmp_path / "copy.toml").write_text(scenario.to_toml(), encoding="utf-8")
    assert murrain.load(tmp_path / "copy.toml").fingerprint == scenario.fingerprint


ANY_VALUE = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.dates()
    | st.times(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3)
    ),
    max_leaves=4,
)


@settings(max_examples=600)
@given(st.data())
def test_any_value_at_any_key_loads_or_is_refused_plainly(data):
    scenario = murrain.load(data.draw(st.sampled_from(builtin_names())))
    parts = data.draw(st.sampled_from([key for key, _ in flatten(scenario.resolved)])).split(".")
    key = ".".join(parts[: data.draw(st.integers(1, len(parts)))])
    with contextlib.suppress(InputError):
        changed = model_of(scenario.with_values({key: data.draw(ANY_VALUE)}))
        assert changed.times[-1] == changed.settings.duration


@settings(max_examples=300)
@given(st.sampled_from(builtin_names()), st.floats(0, 1), st.integers(0, 30), st.binary(max_size=6))
def test_any_damage_to_a_file_loads_or_is_refused_plainly(tmp_path_factory, name, where, cut, junk):
    content, path = builtin_path(name).read_bytes(), tmp_path_factory.getbasetemp() / "damaged.toml"
    start = int(where * len(content))
    path.write_bytes(content[:start] + junk + content[start + cut :])
    with contextlib.suppress(InputError):
        assert murrain.load(path).settings.duration > 0
