"""Runs hardware/power_stage.cir in ngspice, and checks the tables beside it, to which the plant is held.

With `--write` it writes them anew. Currents are positive out of the module, as the firmware counts them.
"""

import csv
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ivsim.designs import DESIGNS

HARDWARE = Path(__file__).parents[2] / "hardware"
MISSING = "ngspice is not installed. On Debian or Ubuntu: sudo apt install ngspice"
BUS_V, PERIOD_US, DUTY_STEPS, DEAD_TIME_NS = 70, 10, 1250, 520
LEADS_H = 2e-6  # about 2.5 m of a module's two leads
DEPLETION_F_CM2 = 40e-9  # of a silicon junction on a base of 1 Ω·cm, forward biased
LIFETIME_US = {"multi-60": 30, "topcon-144-half": 1000}  # assumed; stored charge is this times the current
TIMES_US = (100, 200, 500, 1000, 2000)
SETTLED = 0.02  # of the step in current

OFFSETS_V = (-18, -9, -7, -6, -5, -4, -3, -2, 0, 2, 3, 4, 5, 6, 7, 9, 18)
OUTPUT_CASES = [  # dead time, duty, and the load: volts behind ohms
    *(
        (DEAD_TIME_NS, duty, BUS_V * duty / DUTY_STEPS + offset, 1)
        for duty in (250, 625, 1000)
        for offset in OFFSETS_V
    ),
    *((DEAD_TIME_NS, duty, 0, 100) for duty in (50, 65, 70, 80, 100, 125)),  # a dark sweep's start
    *((DEAD_TIME_NS, duty, 80, 10) for duty in (0, 10, 65)),  # a light sweep's end
    (DEAD_TIME_NS, 1187, 48, 1),
    *((100, 625, 35 + offset, 1) for offset in (-14, -5, -4, 0, 4, 5, 14)),
]
STEP_CASES = [  # module, W/m², the dark shunt in circuit, duty before and after
    ("multi-60", 1000, 0, 200, 250),
    ("multi-60", 1000, 0, 490, 500),
    ("multi-60", 1000, 0, 610, 620),
    ("multi-60", 1000, 0, 660, 670),
    ("multi-60", 0, 1, 500, 507),
    ("multi-60", 0, 0, 650, 657),
    ("multi-60", 0, 0, 760, 767),
    ("topcon-144-half", 1000, 0, 300, 350),
    ("topcon-144-half", 1000, 0, 720, 730),
    ("topcon-144-half", 1000, 0, 860, 870),
    ("topcon-144-half", 1000, 0, 905, 915),
    ("topcon-144-half", 0, 1, 730, 739),
    ("topcon-144-half", 0, 0, 860, 869),
    ("topcon-144-half", 0, 0, 925, 934),
    ("topcon-144-half", 0, 0, 1010, 1019),
]


def simulate(load, duties, step_us, end_us, dead_time_ns=DEAD_TIME_NS, **levels):
    """The terminals' mean volts and amps in each period. The duty changes at `step_us`.

    `levels` replaces the volts on `enable`, `alert` or `bypass`, or the ohms of the `loop`.
    """
    levels = {"enable": 3.3, "alert": 3.3, "bypass": 3.3, "loop": 1} | levels
    pulses = [
        f"PULSE(0 3.3 10n 1n 1n {duty / DUTY_STEPS * PERIOD_US - 0.001}u {PERIOD_US}u)" if duty else "0"
        for duty in duties
    ]
    swallowed = duties[0] / DUTY_STEPS * PERIOD_US * 1000 <= dead_time_ns  # the high switch never closes
    start_v = 0 if swallowed else duties[0] / DUTY_STEPS * BUS_V
    deck = f"""bench
.include "{HARDWARE / "power_stage.cir"}"
.options temp=25 tnom=25 method=gear
Vbus bus 0 {BUS_V}
Vbefore before 0 {pulses[0]}
Vafter after 0 {pulses[-1]}
Bpwm pwm 0 V = time < {step_us}u ? v(before) : v(after)
Venable enable 0 {levels["enable"]}
Valert alert 0 {levels["alert"]}
Vbypass bypass 0 {levels["bypass"]}
Rloop loop 0 {levels["loop"]}
Xstage bus terminal pwm enable alert loop bypass power_stage dead_time={dead_time_ns}n
Vmeter load terminal 0
{load}
.ic v(xstage.out)={start_v} v(xstage.sw)={start_v}
.control
save v(terminal) i(vmeter)
tran 250n {end_us}u 0 250n
set numdgt=12
wrdata out.txt v(terminal) i(vmeter)
quit
.endc
.end
"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench.cir").write_text(deck, encoding="utf-8")
        run = subprocess.run(["ngspice", "-b", "-n", "bench.cir"], cwd=folder, capture_output=True, text=True)
        result = Path(folder, "out.txt")
        if not result.exists() or "aborted" in run.stderr:
            raise RuntimeError("ngspice failed:\n" + run.stdout + run.stderr)
        seconds, volts, _, amps = np.loadtxt(result, unpack=True)
    edges = np.arange(0, end_us + 1, PERIOD_US) * 1e-6

    def means(values):
        area = np.concatenate(([0], np.cumsum(np.diff(seconds) * (values[1:] + values[:-1]) / 2)))
        return np.diff(np.interp(edges, seconds, area)) / (PERIOD_US * 1e-6)

    return means(volts), means(amps)


def module_load(name, irradiance):
    """The design's mean cell at 25 °C as two diodes, with its depletion and diffusion capacitance."""
    design = DESIGNS[name]
    cells, area = design.cells_in_series, design.cell_area_cm2 * design.parallel_strings
    return f"""Iph 0 junction {design.j_ph * area * irradiance / 1000}
D1 junction 0 diffusion
D2 junction 0 recombination
Cj junction 0 {DEPLETION_F_CM2 * area / cells}
Rsh junction 0 {design.r_sh * cells / area}
Rs junction leads {design.r_s * cells / area}
Lleads leads load {LEADS_H}
.model diffusion d(is={design.j_01 * area} n={cells} tt={LIFETIME_US[name]}u)
.model recombination d(is={design.j_02 * area} n={2 * cells})"""


def output_row(dead_time_ns, duty, load_v, load_ohms):
    load = f"Vload source 0 {load_v}\nRload source load {load_ohms}"
    volts, amps = simulate(load, [duty], 0, 800 if load_ohms <= 1 else 5000, dead_time_ns)
    row = {"dead_time_ns": dead_time_ns, "bus_v": BUS_V, "duty_steps": duty}
    row |= {"load_v": load_v, "load_ohms": load_ohms}
    return row | {"voltage_v": round(volts[-5:].mean(), 3), "current_a": round(amps[-5:].mean(), 4)}


def step_row(name, irradiance, dark_shunt, before, after):
    wait_us = 1500 + 7 * LIFETIME_US[name]
    load = module_load(name, irradiance)
    volts, amps = simulate(
        load, [before, after], wait_us, wait_us + max(wait_us, 2500), bypass=0 if dark_shunt else 3.3
    )
    step = wait_us // PERIOD_US
    row = {"module": name, "lifetime_us": LIFETIME_US[name], "irradiance_w_m2": irradiance}
    row |= {"dark_shunt": dark_shunt, "duty_before": before, "duty_after": after}
    spans = {"before": slice(step - 10, step)}
    spans |= {f"{us}us": slice(step + us // PERIOD_US - 1, step + us // PERIOD_US + 1) for us in TIMES_US}
    spans["after"] = slice(-10, None)
    row |= {f"v_{when}": round(volts[span].mean(), 3) for when, span in spans.items()}
    row |= {f"i_{when}": round(amps[span].mean(), 5) for when, span in spans.items()}
    band = max(SETTLED * abs(row["i_after"] - row["i_before"]), 2e-4 * abs(row["i_after"]))
    outside = np.flatnonzero(np.abs(amps[step:] - amps[-10:].mean()) > band)
    return row | {"settled_us": (outside[-1] + 1) * PERIOD_US}


def gate_volts(**levels):
    """Across 10 Ω at half duty, 3 ms after the gate's inputs took these levels."""
    return simulate("Rload load 0 10", [DUTY_STEPS // 2], 0, 3000, **levels)[0][-1]


def read_table(name):
    with open(HARDWARE / name, newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [{key: text if key == "module" else float(text) for key, text in row.items()} for row in rows]


def differences(row, kept):
    """The columns that are further from the kept row than another build of ngspice should take them."""

    def agrees(key):
        if key == "settled_us":
            return abs(row[key] - kept[key]) <= 0.2 * kept[key]
        if key.startswith(("v_", "voltage")):
            return abs(row[key] - kept[key]) <= 0.06
        if key.startswith(("i_", "current")):
            return abs(row[key] - kept[key]) <= 0.001 + 0.03 * abs(kept[key])
        return row[key] == kept[key]

    return [key for key in row if not agrees(key)]


def main():
    if not shutil.which("ngspice"):
        sys.exit(MISSING)
    failures = 0
    stops = {"ENABLE low": {"enable": 0}, "ALERT low": {"alert": 0}, "loop open": {"loop": 1e9}}
    for name, levels in ({"running": {}} | stops).items():
        volts = gate_volts(**levels)
        failures += (volts > 1) != (name == "running")
        print(f"Gate, {name}: {volts:.2f} V")
    for name, make, cases in ("output.csv", output_row, OUTPUT_CASES), ("settling.csv", step_row, STEP_CASES):
        rows = [make(*case) for case in cases]
        if "--write" in sys.argv:
            with open(HARDWARE / name, "w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)
        wrong = [
            (row, keys)
            for row, kept in zip(rows, read_table(name), strict=True)
            if (keys := differences(row, kept))
        ]
        for row, keys in wrong:
            print(f"  {', '.join(keys)} changed in {row}")
        print(f"hardware/{name}: {len(rows) - len(wrong)} of {len(rows)} rows agree with ngspice")
        failures += len(wrong)
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
