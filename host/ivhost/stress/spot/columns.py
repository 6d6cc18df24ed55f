"""The readings of a spot check: the columns of its table, and the flags of its command."""

from typing import NamedTuple


class Column(NamedTuple):
    meaning: str
    unit: str
    low: float
    high: float


COLUMNS = {
    "rated_p_mp": Column("the datasheet's power", "W", 0.01, 1e5),
    "rated_i_sc": Column("the datasheet's Isc", "A", 0.001, 100),
    "rated_v_oc": Column("the datasheet's Voc", "V", 0.3, 1500),
    "rated_ff": Column(
        "the datasheet's fill factor, as a fraction; else from the three above", "", 0.25, 0.9
    ),
    "beta_v_oc": Column("the datasheet's temperature coefficient of Voc", "V/K", -1e4, 1e4),
    "area_m2": Column("the area that the efficiency refers to", "m²", 1e-5, 100),
    "irradiance_w_m2": Column("the irradiance on the module", "W/m²", 20, 1600),
    "temperature_c": Column("the cells' temperature while Isc and Voc are read", "°C", -50, 120),
    "air_temperature_c": Column("the air's temperature", "°C", -60, 70),
    "wind_m_s": Column("the wind speed", "m/s", 0, 60),
    "i_sc": Column("the measured Isc", "A", 0, 1e5),
    "v_oc": Column("the measured Voc", "V", 0, 1e5),
    "hottest_cell_c": Column("a thermal camera's highest reading", "°C", -50, 250),
    "cycles": Column("the thermal cycles that the module has been through", "", 0, 1e6),
}
