from pathlib import Path

import numpy as np
import pvlib
import pytest

from ivsim.scenes import Growth, Outdoors, Soiling
from ivsim.weather import DAY, SITES, Weather
from tests.simulator.visit import NEW


def hours(weather, day, step=600):
    return np.array([weather.at(day * DAY + second) for second in range(0, DAY, step)])


def test_the_years_light_is_what_pvlib_makes_of_the_file():
    data, place = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / SITES["greensboro"])
    data.index -= np.timedelta64(30, "m")
    sun = pvlib.solarposition.get_solarposition(data.index, place["latitude"], place["longitude"])
    plane = pvlib.irradiance.get_total_irradiance(
        place["latitude"], 180, sun["apparent_zenith"], sun["azimuth"], data["dni"], data["ghi"], data["dhi"]
    )
    weather = Weather(start_day=0)
    light = np.mean([weather.at(second)[0] for second in range(0, 365 * DAY, 900)])
    assert light == pytest.approx(plane["poa_global"].mean(), rel=0.01)


@pytest.mark.parametrize("site", SITES)
def test_nights_are_dark_noons_are_bright_and_cells_have_earthly_temperatures(site):
    weather = Weather(site, start_day=0)
    days = np.array([hours(weather, day, 3600) for day in range(0, 365, 3)])
    light, temperature = days[..., 0], days[..., 1]
    assert not light[:, :3].any()
    assert 11 <= light.mean(axis=0).argmax() <= 14
    assert 800 < light.max() < 1400
    assert -25 < temperature.min() < 15 < 35 < temperature.max() < 75
    assert 30 < len(weather.rain_days) < 200


def test_a_northern_summer_has_longer_and_warmer_days_than_its_winter():
    weather = Weather("sand-point", start_day=0)
    summer, winter = (np.vstack([hours(weather, first + day) for day in range(30)]) for first in (170, 335))
    assert (summer[:, 0] > 0).sum() > 1.8 * (winter[:, 0] > 0).sum()
    assert summer[:, 1].mean() > winter[:, 1].mean() + 5


def test_clouds_pass_within_seconds_and_follow_the_seed():
    def fastest_change(weather):
        return max(abs(np.diff(hours(weather, day, 20)[:, 0])).max() for day in range(3))

    assert fastest_change(Weather()) > 200
    assert fastest_change(Weather(clouds=False)) < 5
    assert (hours(Weather(seed=1), 0) == hours(Weather(seed=1), 0)).all()
    assert (hours(Weather(seed=1), 0) != hours(Weather(seed=2), 0)).any()


def test_the_year_repeats():
    weather = Weather(clouds=False)
    assert hours(weather, 365 + 7) == pytest.approx(hours(weather, 7))


def test_an_unknown_site_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="greensboro"):
        Weather("atlantis")


def test_a_fault_grows_to_its_loss_and_stays():
    scene = Outdoors(NEW, Weather(), [Growth("pid", 8, start_day=30, days=100)])
    losses = [scene.loss_pct(day) for day in (0, 29, 30, 80, 129, 900)]
    assert losses[0] == losses[1] == 0 < losses[2] < losses[3] < losses[4] == losses[5]
    assert losses[4] == pytest.approx(8, abs=0.1)
    assert scene(200 * DAY).module is scene(300 * DAY).module


def test_rain_washes_off_the_dust_but_not_a_lasting_loss():
    weather = Weather("miami")
    scene = Outdoors(NEW, weather, [Soiling(0.2), Growth("connector", 3)])
    driest = max(range(60, 365), key=weather.dry_days)
    assert driest + 1 in weather.rain_days
    assert scene.loss_pct(driest) == pytest.approx(3 + 0.2 * weather.dry_days(driest), rel=0.15)
    assert scene.loss_pct(driest + 1) == pytest.approx(3, abs=0.05)
