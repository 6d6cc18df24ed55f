"""The public measured curves beside the checkout, with the conditions that their indexes give."""

import csv

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.files import ReadOptions, read_curves
from tests.roof_population import Case

OUTDOOR_36 = Module(36, alpha_sc=0.0054, beta_voc=-0.0774)
CELL = Module(1, 1, 3.96)


def indexed(folder, irradiance, temperature):
    """Each row of a folder's index, with its curve."""
    with open(folder / "index.csv", newline="") as file:
        for row in csv.DictReader(file):
            options = ReadOptions(irradiance=float(row[irradiance]), temperature=float(row[temperature]))
            yield row, read_curves(folder / f"curve_{int(row['curve']):04}.csv", options)[0].curve


def outdoor_36_cell(reference):
    return list(indexed(reference / "measured/outdoor-36-cell", "poa_Wm2", "cell_temp_C"))


def cell_pair(reference, laboratory):
    """The dark and the light curve of the one cell, as "ISFH" or "NREL" measured them."""
    read = read_curves(reference / f"measured/cell-dark-light/{laboratory}_32-14.csv", ReadOptions(3.96))
    return [
        Curve(item.curve.voltage, item.curve.current, item.curve.irradiance, item.curve.temperature)
        for item in read
    ]


def cracked_module(reference):
    """Each load step that cost 3 % or more, against each state before the loading, as light curves only."""
    folder, module = reference / "measured/cracked-module", Module(60, 1, 241.36)
    with open(folder / "index.csv", newline="") as file:
        rows = list(csv.DictReader(file))

    def flashes(row):
        options = [ReadOptions(irradiance=level, temperature=float(row["temp_C"])) for level in (1000, 600)]
        return [
            read_curves(folder / f"{row['name']}_light{one.irradiance}.csv", one)[0].curve for one in options
        ]

    states = [flashes(row) for row in rows]
    watts = [summary.measure(state[0], module)["stc_p_mp"] for state in states]
    for before in (0, 1):
        for after in range(2, len(rows)):
            loss = 100 - 100 * watts[after] / watts[before]
            if loss >= 3:
                yield Case(module, states[before], states[after], {"cracks": loss}, loss, 0, None, None)
