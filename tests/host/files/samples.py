"""A light and a dark curve of a 60-cell module, and ways to save them."""

import io

import numpy as np
import openpyxl

V = np.round(np.linspace(0.2, 37.4, 40), 4)
LIGHT = np.round(8.64 - 3.2e-7 * np.expm1(V / 2.186) - V / 900, 4)
DARK = np.round(3.2e-7 * np.expm1(V / 2.186) + V / 900, 6)


def rows(pattern="{v},{i}", current=LIGHT, voltage=V):
    """One line for each point. The pattern may use v, i, p, mv, ma, ua and the row number n."""
    points = enumerate(zip(voltage.tolist(), current.tolist(), strict=True), 1)
    return "".join(
        pattern.format(
            n=n, v=v, i=i, p=round(v * i, 4), mv=round(v * 1e3, 1), ma=round(i * 1e3, 3), ua=round(i * 1e6)
        )
        + "\n"
        for n, (v, i) in points
    )


def with_line(text, number, line):
    """`text` with `line` inserted so that it is line `number`."""
    lines = text.split("\n")
    return "\n".join([*lines[: number - 1], line, *lines[number - 1 :]])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def holds(item, current=LIGHT, voltage=V):
    """Whether a curve that was read has exactly these points."""
    curve = item.curve
    same_voltage = curve.points == len(voltage) and np.allclose(curve.voltage, voltage, rtol=1e-9)
    return same_voltage and np.allclose(curve.current, current, rtol=1e-9)


POINTS = rows()
CLEAN = "voltage_v,current_a\n" + POINTS
CELLS = [[v, i] for v, i in zip(V.tolist(), LIGHT.tolist(), strict=True)]
