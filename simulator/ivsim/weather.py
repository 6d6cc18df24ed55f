"""Days, nights, seasons and clouds, from the typical years that pvlib ships.

The module is fixed, faces south and is tilted by the latitude. The files give hourly means. Within an
hour the sun is either out or behind a cloud, in such shares that the mean is kept.
"""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame

SITES = {"greensboro": "723170TYA.CSV", "miami": "12839.tm2", "sand-point": "703165TY.csv"}
DAY = 86400
DAYS_A_YEAR = 365

_HOURS = 24 * DAYS_A_YEAR
_CLOUD_SECONDS, _EDGE_SECONDS = 277, 20  # a prime, so that no regular schedule keeps step with the clouds
_CLEAR_SHARE = 0.85  # of the clear sky's beam: an hour with this much has no passing cloud
_TWILIGHT = 0.5  # W/m²; less is night
_WET_HOURS, _WET_HUMIDITY = 3, 88


class Year(NamedTuple):
    """One value for the middle of each hour. Irradiance is on the module's plane, in W/m²."""

    beam: list[float]
    diffuse: list[float]
    sunshine: list[float]  # share of the hour in which the sun is out
    cell_temperature: list[float]
    rain_days: list[int]
    utc_offset_hours: float


def _read(site: str) -> tuple["DataFrame", dict[str, float]]:
    import pandas
    import pvlib

    path = Path(pvlib.__file__).parent / "data" / SITES[site]
    if path.suffix == ".tm2":
        hours, place = pvlib.iotools.read_tmy2(str(path))
        hours = hours.rename(columns={"GHI": "ghi", "DNI": "dni", "DHI": "dhi", "RHum": "relative_humidity"})
        hours = hours.assign(
            temp_air=hours["DryBulb"] / 10, wind_speed=hours["Wspd"] / 10, cloud=hours["TotCld"]
        )
    else:
        hours, place = pvlib.iotools.read_tmy3(path, map_variables=True)
        hours = hours.assign(cloud=hours["TotCld (tenths)"])
    zone = f"Etc/GMT{-round(place['TZ']):+d}"
    hours.index = pandas.date_range("2025-01-01 00:30", periods=_HOURS, freq="h", tz=zone)
    return hours, place


@cache
def typical_year(site: str) -> Year:
    import pvlib

    hours, place = _read(site)
    sun = pvlib.solarposition.get_solarposition(hours.index, place["latitude"], place["longitude"])
    plane = pvlib.irradiance.get_total_irradiance(
        place["latitude"],
        180,
        sun["apparent_zenith"],
        sun["azimuth"],
        hours["dni"],
        hours["ghi"],
        hours["dhi"],
    )
    clear = pvlib.clearsky.simplified_solis(sun["apparent_elevation"].clip(lower=1))["dni"]
    cells = pvlib.temperature.faiman(plane["poa_global"], hours["temp_air"], hours["wind_speed"])
    # The files' rain gauges are missing or out of scale, so wet hours are told by cloud and humidity.
    wet = (hours["cloud"] >= 10) & (hours["relative_humidity"] >= _WET_HUMIDITY)
    return Year(
        beam=plane["poa_direct"].tolist(),
        diffuse=plane["poa_diffuse"].tolist(),
        sunshine=(hours["dni"] / (_CLEAR_SHARE * clear)).clip(upper=1).tolist(),
        cell_temperature=cells.tolist(),
        rain_days=np.flatnonzero(wet.to_numpy().reshape(-1, 24).sum(axis=1) >= _WET_HOURS).tolist(),
        utc_offset_hours=place["TZ"],
    )


class Weather:
    """Second 0 is midnight, local standard time, `start_day` days into the year. The year repeats.

    `seed` draws the passing clouds; without `clouds` the light follows the hourly means.
    """

    def __init__(
        self, site: str = "greensboro", seed: int = 0, start_day: int = 120, clouds: bool = True
    ) -> None:
        if site not in SITES:
            raise ValueError(f"no site is called {site!r}; there are {', '.join(SITES)}")
        self.year = typical_year(site)
        self.start_day = start_day
        self.rain_days = sorted((day - start_day) % DAYS_A_YEAR for day in self.year.rain_days)
        self._draws: list[float] = np.random.default_rng(seed).random(10007).tolist() if clouds else []

    def at(self, seconds: float) -> tuple[float, float]:
        """Irradiance in W/m² and cell temperature in °C."""
        whole, part = divmod(seconds / 3600 + 24 * self.start_day - 0.5, 1)
        hour, following = int(whole) % _HOURS, int(whole + 1) % _HOURS

        def now(hourly: list[float]) -> float:
            return hourly[hour] + part * (hourly[following] - hourly[hour])

        beam, sunshine = now(self.year.beam), now(self.year.sunshine)
        if self._draws and beam > 0 and sunshine < 1:
            beam *= self._sun_out(seconds, sunshine) / sunshine
        irradiance = beam + now(self.year.diffuse)
        return irradiance if irradiance > _TWILIGHT else 0.0, now(self.year.cell_temperature)

    def _sun_out(self, seconds: float, sunshine: float) -> float:
        """1 in the sun, 0 in a cloud's shadow, and in between while its edge passes."""
        slot, within = divmod(seconds, _CLOUD_SECONDS)
        before, after = (self._draws[int(slot - back) % len(self._draws)] < sunshine for back in (1, 0))
        return before + (after - before) * min(within / _EDGE_SECONDS, 1)

    def dry_days(self, day: int) -> int:
        """Days since the last one with rain, which is 0 on that day."""
        return min((day - rain) % DAYS_A_YEAR for rain in self.rain_days)
