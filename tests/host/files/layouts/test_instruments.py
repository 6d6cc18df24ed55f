"""Each instrument's layout, filled with the tests' own curve."""

from datetime import UTC, datetime

import numpy as np
import pytest

from ivcore.module import Module
from ivhost.errors import IvtracerError
from ivhost.files import read_curves
from ivhost.files.meaning.origin import Origin
from tests.host.files.samples import LIGHT, V, holds, rows, workbook

NOON = int(datetime(2026, 6, 7, 11, 30, tzinfo=UTC).timestamp())  # a date that reads two ways


def conditions(item):
    return item.curve.time, item.curve.irradiance, item.curve.temperature


def keithley(pattern):
    return (
        "Style,Standard\nCount,40\nBase Time,06/07/2026 11:30:00.250000000\n"
        "Index,Reading,Unit,Range Digits,Terminal,Value,Unit,Digits,Source Limit,Relative Time\n"
    ) + rows(pattern)


@pytest.mark.parametrize("pattern", ["{i},Amp DC,1,Front,{v},Volt DC", "{v},Volt DC,.1,Rear,{i},Amp DC"])
def test_keithley_sourcing_either_quantity(read, pattern):
    (item,) = read(keithley("{n}," + pattern + ",2,F,{n}.5"), utc_offset=0)
    assert holds(item) and (item.curve.time, item.warnings) == (NOON, [])


def test_a_keithley_buffer_of_resistances_is_refused(read):
    with pytest.raises(IvtracerError, match="line 5: the buffer holds Ohm and Volt DC"):
        read(keithley("{n},{i},Ohm,1,Front,{v},Volt DC,2,F,{n}"))


@pytest.mark.parametrize("mark", ".,")
def test_ec_lab(read, mark):
    text = (
        "EC-Lab ASCII FILE\nNb header lines : 9\n\nUser : Ada\n"
        "Acquisition started on : 06/07/2026 11:30:00.000\n"
        "Device : SP-50 (SN 7)\nElectrode surface area : 0.001 cm²\nI Range             Auto\n"
        "mode\ttime/s\tcontrol/V\tEwe/V\t<I>/mA\t(Q-Qo)/C\tI Range\t<Ece>/V\tEwe-Ece/V\t\n"
    ) + rows("2\t{n}\t{n}\t{v:.7E}\t{ma:.7E}\t{n}\t41\t0.1\t{n}")
    (item,) = read(text.replace(".", mark).encode("cp1252"), utc_offset=0)
    assert holds(item) and (conditions(item), item.cell_area_cm2, item.warnings) == (
        (NOON, None, None),
        None,
        [],
    )
    assert item.origin == Origin(instrument="SP-50 (SN 7)", operator="Ada")


def test_pv_kla(read):
    text = (
        "PVK 5.0\n07.06.2026\n11:30:00\nName\tEast 4\n[Settings]\nV range\tI range\tSerial no.\tComment\n"
        "1\t1\t\tK77\t\n[Parameter]\nPmpp in W\tVoc in V\tG in W/m²\tT in °C\n250.1\t\t37.4\t\t812.0\t47.5\n"
        "[Parameter STC]\nPmpp.stc in W\tVoc.stc in V\tG in W/m²\tT in °C\n330.0\t---\t\t\t1000.0\t25.0\n"
        "[Curve Data]\nV in V\tI in A\tG in W/m²\n"
    )
    (item,) = read(text + rows("{v}\t{i}\t812.1"), utc_offset=0)
    assert holds(item) and (conditions(item), item.warnings) == ((NOON, 812, 47.5), [])
    assert item.origin == Origin(module="East 4", serial="K77", instrument="PV-KLA")


def ht(names, shares=(1, 0.5)):
    blocks, samples = [], []
    for share in (1, 0.5):
        blocks += [[names[0], f"{800 * share:.0f}", names[1], "----"], [names[2], f"{48 * share}"]]
        blocks += [
            [names[3], "20.5"],
            ["Pmax@OPC [W]", f"{max(V * LIGHT) * share:.0f}", "Pmax@STC [W]", "300"],
            [],
        ]
    for share in shares:
        samples += [["VOpc", *V], ["IOpc", *LIGHT * share], ["POpc", *V * LIGHT * share], []]
    return workbook(min=blocks[3:5], full=blocks, samples=samples)


HT_NAMES = {
    "English": (
        "Front irradiance [W/m²]",
        "Back irradiance [W/m²]",
        "Temperature [°C]",
        "Ref. cell temp. [°C]",
    ),
    "Italian": (
        "Irraggiamento frontale [W/m²]",
        "Irraggiamento posteriore [W/m²]",
        "Temperatura [°C]",
        "Temperatura cella di riferimento [°C]",
    ),
}


@pytest.mark.parametrize("language", HT_NAMES)
def test_ht_gives_each_curve_its_block(read, language):
    first, second = read(ht(HT_NAMES[language]))
    assert holds(first) and holds(second, LIGHT / 2) and first.warnings == second.warnings == []
    assert [conditions(first), conditions(second)] == [(None, 800, 48), (None, 400, 24)]


def test_an_ht_block_of_another_power_is_not_used(read):
    for item in read(ht(HT_NAMES["English"], shares=(0.5, 1))):
        assert item.curve.irradiance is None and "no block of this curve's power" in item.warnings[0]


def solmetric(irradiance=812, modules=1):
    return f"""\
Report Date,7/1/2026
Report Time,9:00:00 AM
Measurement Date,6/7/2026
Measurement Time,4:30:00 AM (GMT-7)
Project File,Barn roof
Array Location,Inverter 1-String 2

,MEASUREMENTS,MODEL PREDICTIONS
Pmax,248.1,251
Voc,37.4,37.6
Isc,8.64,8.7

Irradiance (W/m^2),{irradiance}
Temperature Thermocouple 1 (Deg C),47.5
Temperature Thermocouple 2 (Deg C),=NA()
Irradiance used in model (W/m^2),830
Cell Temperature used in model (Deg C),50.1
Module Model,XY-250
# of Modules in String,{modules}
# of Strings in Parallel,1

IV Measurements:
VOLTS,AMPS,WATTS
""" + rows("{v},{i},{p}", voltage=np.round(V * modules, 4))


def test_solmetric_readings_come_from_its_sensors(read):
    (item,) = read(solmetric(), date_order="mdy")
    assert holds(item) and (conditions(item), item.warnings) == ((NOON, 812, 47.5), [])
    assert item.origin == Origin(
        "Inverter 1-String 2", model="XY-250", instrument="Solmetric PVA", site="Barn roof"
    )


def test_solmetric_model_values_are_used_with_a_warning(read):
    (item,) = read(solmetric("=NA()"), date_order="mdy")
    assert item.curve.irradiance == 830 and "not from a sensor" in item.warnings[0]


@pytest.mark.parametrize("given", [Module(60), Module(60, modules_in_series=20), Module(1200)])
def test_a_stated_count_of_modules_is_applied_once(read, given):
    (item,) = read(solmetric(modules=20))
    assert item.module(given).cells == 1200


def test_iv_swinger_takes_its_sensors_from_the_file_beside_it(save):
    save(
        "# Irradiance: 1 W/m^2\nTemperature at sensor #1 is 47.50 degrees Celsius\n"
        "Irradiance: 812 W/m^2 (820 @ 31.0 deg C)\n",
        "run_info_260607_11_30_00.txt",
    )
    points = "Volts, Amps, Watts, Ohms\n" + rows("{v:.6f},{i:.6f},{p:.6f},1.000000")
    (item,) = read_curves(save(points, "iv_swinger2_260607_11_30_00.csv"))
    assert holds(item) and conditions(item) == (NOON, 812, 47.5)


def test_iv_swinger_counts_are_no_curve(read):
    with pytest.raises(IvtracerError, match="raw counts"):
        read("CH0 (voltage), CH1 (current)\n" + rows("{n},{n}"))
