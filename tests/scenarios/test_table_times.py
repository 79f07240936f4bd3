"""The time axis: the clock decides, and tables are joined by it."""

import datetime
import random
from zoneinfo import ZoneInfo

import pytest

from market import InputError
from scenarios.checking import hourly_demand


def table(header, times, values=None):
    values = values or range(1, len(times) + 1)
    return header + "\n" + "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))


def demand(scenario):
    return hourly_demand(scenario.market).tolist()


def available(scenario):
    return list(scenario.market.gencos[0].units[0].blocks[0].capacity)


QUARTERS = [f"2025-01-06 00:{minute:02}:00" for minute in (0, 15, 30, 45)]


@pytest.mark.parametrize(
    ("header", "times", "expected", "words"),
    [
        (",time,total", [f"{row},{time}" for row, time in enumerate(QUARTERS)], [2.5], "15 minutes apart"),
        ("period,time,total", ["1,00:00", "2,00:30", "3,01:00", "4,01:30"], [1.5, 3.5], "30 minutes apart"),
        (",time,total", [f"{row},{time}" for row, time in enumerate(QUARTERS[::-1])], [2.5], "sorted"),
        ("time,total (MWh)", QUARTERS, [10], "energy is added up"),
        ("time,total [GWh]", QUARTERS, [10000], "energy is added up"),
        ("time,total", ["2025-01-06 01:00", "2025-01-06 00:00"], [2, 1], "sorted"),
        ("hour,total", [2, 1], [2, 1], "sorted"),
        ("minute,total", [0, 30, 60, 90], [1.5, 3.5], "30 minutes apart"),
        ("date,period,total", [f"2025-01-06,{n}" for n in range(1, 49)], [2 * n + 1.5 for n in range(24)], "30 min"),
        ("day,hour,minute,total", ["1,0,0", "1,0,30", "1,1,0", "1,1,30"], [1.5, 3.5], "30 minutes"),
        ("date,hour,interval,total", [f"2025-01-06,1,{n}" for n in range(1, 5)], [2.5], "15 minutes"),
        ("time,total", ["2025-03-30 00:00", "2025-03-30 01:00", "2025-03-30 03:00"], [1, 2, 3], "02:00 is skipped"),
        ("time,total", [f"2025-10-26 0{hour}:00" for hour in (1, 2, 2, 3)], [1, 2, 3, 4], "02:00 comes twice"),
        ("time,total", [f"2025-10-26 0{hour}:00" for hour in (3, 2, 2, 1)], [4, 3, 2, 1], "02:00 comes twice"),
        ("time,total", ["6 janv. 2025 01:00", "6 janv. 2025 02:00"], [1, 2], "a missing day would not show"),
    ],
)
def test_what_is_not_a_row_an_hour_is_read_with_a_note(with_tables, header, times, expected, words):
    scenario = with_tables(table(header, times))
    assert demand(scenario) == pytest.approx(expected)
    assert words in " ".join(scenario.warnings)


@pytest.mark.parametrize(
    ("header", "times", "first"),
    [
        ("time", ["2025-01-06 23:00", "2025-01-06 24:00"], "2025-01-06 23:00"),
        ("time", ["2025-01-06 9:00", "2025-01-06 10:00"], "2025-01-06 09:00"),
        ("time", ["2025-01-06 23:00", "2025-01-07"], "2025-01-06 23:00"),
        ("period", ["2025-01-06T23", "2025-01-07T00"], "2025-01-06 23:00"),
        ("time", ["202501062300", "202501070000"], "2025-01-06 23:00"),
        ("time", ["06.01.2025 23.00", "07.01.2025 00.00"], "2025-01-06 23:00"),
        ("date,heure", ["2025-01-06,9h00", "2025-01-06,10h00"], "2025-01-06 09:00"),
        ("time", ["20250106T2300Z", "20250107T0000Z"], "2025-01-06 23:00 UTC"),
        ("time", ["2025-01-06T09:00-05:00", "2025-01-06T10:00-05:00"], "2025-01-06 09:00 UTC-5"),
        ("time", ["2025-01-06 08:59:59.999", "2025-01-06 09:59:58"], "2025-01-06 09:00"),
        ("time", ["13/01/2025 11 AM", "13/01/2025 12 PM"], "2025-01-13 11:00"),
        ("time", ["01/02/2025 23:00", "02/02/2025 00:00"], "2025-02-01 23:00"),
        ("time", ["01/02/2025 23:00", "01/03/2025 00:00"], "2025-01-02 23:00"),
        ("time", ["Mon 6 Jan 2025 09:00", "Mon 6 Jan 2025 10:00"], "2025-01-06 09:00"),
        ("time", ["23:00-00:00", "00:00-01:00"], "23:00"),
        ("Czas", ["6.1.2025 9:00", "6.1.2025 10:00"], "2025-01-06 09:00"),
        ("Hour ending", ["2025-01-06 24:00", "2025-01-07 01:00"], "2025-01-06 23:00"),
        ("date,hour", ["20250106,24", "20250107,1"], "2025-01-06 23:00"),
        ("date,hour", ["2025-01-06,0", ",1"], "2025-01-06 00:00"),
        ("date,hour", ["2025-01-06 00:00,24", "2025-01-07 00:00,25"], "2025-01-06 23:00"),
        ("Datum,Anfang,Ende", ["06.01.2025,23:00,00:00", "07.01.2025,00:00,01:00"], "2025-01-06 23:00"),
        ("Year,Month,Day,Period", ["2020,2,29,24", "2020,3,1,1"], "2020-02-29 23:00"),
    ],
)
def test_times_as_people_write_them(with_tables, header, times, first):
    scenario = with_tables(table(f"{header},total", times))
    assert (demand(scenario), scenario.times[0], scenario.warnings) == ([1, 2], first, ())


@pytest.mark.parametrize(
    ("header", "times", "words"),
    [
        (
            "date,hour",
            ["2025-01-06,23", "2025-01-06,24", "2025-03-05,1"],
            "gap between 2025-01-06 23:00 and 2025-03-05",
        ),
        ("date,hour", [f"2025-01-06,{hour}" for hour in [*range(1, 25)] * 2], "line 26: 2025-01-06 00:00 is on line 2"),
        ("day,hour", ["1,24", "3,1"], "24 hours are missing"),
        ("day", [1, 2, 3], "the hours between the rows are missing"),
        (",date", ["0,2025-01-06", "1,2025-01-07"], "there is a gap"),
        ("time", ["06.01.2025 23:00", "08.01.2025 00:00"], "24 hours are missing"),
        ("time", ["2025-03-29 01:00", "2025-03-29 03:00"], "2025-03-29 02:00 is missing"),
        ("time (UTC)", ["2025-03-30 01:00", "2025-03-30 03:00"], "2025-03-30 02:00 is missing"),
        ("time", ["2025-10-25 02:00", "2025-10-25 02:00"], "is on line 2 already"),
        ("time", ["00:00", "00:15", "00:45"], "15 minutes apart, but 00:30 is missing"),
        ("time", ["00:00 - 02:00", "02:00 - 04:00"], "spans 2 hours"),
        ("time", ["2025-02-28 23:00", "2025-02-29 00:00"], "line 3: '2025-02-29 00:00' is not a date"),
    ],
)
def test_gaps_and_repeats_are_named(with_tables, header, times, words):
    with pytest.raises(InputError) as caught:
        with_tables(table(f"{header},total", times))
    assert words in str(caught.value)


def test_faults_outside_the_hours_asked_for_do_not_matter(with_tables):
    times = ["2025-01-06 00:00", "2025-01-06 01:00", "2025-01-06 05:00", "2025-01-06 06:00", "2025-01-06 06:00", "Sum"]
    content = table("time,total", times, [1, 2, 3, "n/a", 5, 11])
    assert demand(with_tables(content, hours=2)) == [1, 2]
    assert demand(with_tables(content, start=6, hours=1)) == [3]
    with pytest.raises(InputError, match="3 hours are missing"):
        with_tables(content, hours=3)


def test_tables_are_joined_by_time(with_tables):
    local = table("time,total", ["2025-06-01 10:00+02:00", "2025-06-01 11:00+02:00"])
    utc = table("time,A", [f"2025-06-01 {hour:02}:00Z" for hour in range(7, 12)], [0.1, 0.2, 0.3, 0.4, 0.5])
    assert available(with_tables(local, utc)) == [20, 30]
    late = table("time,A", ["2025-06-01 10:00+00:00", "2025-06-01 11:00+00:00"], [1, 0.5])
    with pytest.raises(InputError, match="share no hour"):
        with_tables(local, late)
    assert available(with_tables(local, late, join="row")) == [100, 50]
    plain = with_tables(local, late.replace("+00:00", ""))
    assert available(plain) == [100, 50] and "gives no time zone" in plain.warnings[0]
    partly = with_tables(local, late.replace("+00:00", "+01:00"))
    assert (demand(partly), available(partly)) == ([2], [100]) and "share only" in partly.warnings[0]


def test_tables_without_dates_are_joined_by_their_hours(with_tables):
    shares = table("hour,A", range(1, 25), [hour / 100 for hour in range(1, 25)])
    assert available(with_tables("hour,total\n5,80\n6,80\n", shares)) == pytest.approx([5, 6])
    assert available(with_tables(table("hour,total", range(24)), shares)) == pytest.approx(range(1, 25))
    days = table("date,hour,total", [f"2025-01-0{day},{hour}" for day in (6, 7) for hour in range(1, 25)])
    second = with_tables(days, shares, day="2025-01-07", hours=2)
    assert (demand(second), available(second)) == ([25, 26], [1, 2])
    with pytest.raises(InputError, match="unequal length"):
        with_tables(days, shares)
    with pytest.raises(InputError, match="no row for hour 25"):
        with_tables("hour,total\n24,80\n25,80\n", shares)


def test_a_date_that_could_be_two_is_settled_by_what_else_is_known(with_tables):
    loads = "time,total\n01/02/2025 00:00,5\n"
    assert with_tables(loads).times == with_tables(loads, day="2025-02-01", hours=1).times == ("2025-02-01 00:00",)
    for settings in ({"date_order": "month-first"}, {"day": "2025-01-02", "hours": 1}):
        assert with_tables(loads, **settings).times == ("2025-01-02 00:00",)
    assert with_tables(loads, "time,A\n2025-01-02 00:00,1\n").times == ("2025-01-02 00:00",)


@pytest.mark.parametrize(
    ("day", "words"),
    [("2025-01-06", "not complete"), ("2025-01-09", "has no hour of 2025-01-09"), ("6.1.2025", "is not a date")],
)
def test_a_day_must_be_whole(with_tables, day, words):
    with pytest.raises(InputError, match=words):
        with_tables(table("time,total", [f"2025-01-06 {hour}:00" for hour in range(17, 24)]), day=day)


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_periods_counted_through_a_clock_change(with_tables, day, hours):
    scenario = with_tables(table("date,period,total", [f"{day},{n}" for n in range(1, hours + 1)]), day=day)
    assert (demand(scenario), scenario.times[-1]) == (list(range(1, hours + 1)), f"{day} 23:00")


@pytest.mark.parametrize("seed", range(24))
def test_a_day_has_the_means_of_its_real_hours_however_it_is_written(with_tables, seed):
    """The truth is kept in UTC, and zoneinfo gives the local times."""
    draw = random.Random(seed)
    zone, day = draw.choice(
        [("Europe/Berlin", day) for day in ("2024-03-31", "2024-10-27", "2024-07-14")]
        + [("America/Chicago", day) for day in ("2024-03-10", "2024-11-03")]
        + [("Australia/Sydney", "2024-04-07"), ("Europe/London", "2024-03-31")]
    )
    parts = draw.choice([1, 2, 4])
    layout = draw.choice(["%Y-%m-%dT%H:%M%z", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p"])
    start = datetime.datetime.fromisoformat(day).replace(tzinfo=datetime.UTC) - datetime.timedelta(days=1)
    times = [(start + datetime.timedelta(hours=n / parts)).astimezone(ZoneInfo(zone)) for n in range(72 * parts)]
    rows = [(time, draw.randrange(1, 200)) for time in times]
    kept = [value for time, value in rows if time.date().isoformat() == day]
    written = rows[:: draw.choice([1, -1])]
    content = table("time,total", [time.strftime(layout) for time, _ in written], [value for _, value in written])
    means = [sum(kept[at : at + parts]) / parts for at in range(0, len(kept), parts)]
    assert demand(with_tables(content, day=day)) == means
