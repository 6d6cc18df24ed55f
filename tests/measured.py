"""The public measured curves beside the checkout, with the conditions that their indexes give."""

import csv

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.files import ReadOptions, read_curves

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
