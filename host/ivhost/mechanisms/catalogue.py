"""The mechanisms of power loss: what each does to the cells, and what to tell whoever finds it.

To add one, append a `Mechanism` with the next `code`, give it a form or more, and run `make signatures`.
A form is one way in which the mechanism comes about. It takes a sound cell, a severity (1 costs roughly a
tenth of the power) and a random generator for all that differs from case to case. Its ranges are
assumptions, drawn wide about the cases of Spataru 2015, Tables I to VI, so that no one model is expected.
"""

import math
from collections.abc import Callable
from random import Random
from statistics import NormalDist
from typing import NamedTuple

from ivhost.mechanisms.lumped import Cell, Panel, among, even

Physics = Callable[[Cell, float, Random], Panel]


class Form(NamedTuple):
    """`odds` are those of meeting it, against a sound module. With `whole`, it takes a whole bypass group."""

    physics: Physics
    odds: float
    whole: bool = False
    half_cut: bool = False  # only a module of parallel strings can have it
    alone: bool = False  # another cause would hide what tells it from the rest, so it joins none
    in_light_like: str | None = None  # the mechanism that light curves alone cannot tell it from


class Mechanism(NamedTuple):
    code: int  # stored in verdicts, so it never changes
    name: str
    mode: str | None
    urgency: str
    title: str
    light_sign: str  # what the light curves show
    dark_sign: str  # and the dark ones
    meaning: str  # for a client, who owns modules but does not measure them
    action: str
    check: str  # the look that tells it from the others
    forms: tuple[Form, ...]
    arrows: dict[str, int] | None = None  # where Table VII's column for the mode does not describe it


def _between(rng: Random, low: float, high: float) -> float:
    """Even in the logarithm."""
    return low * (high / low) ** rng.random()


def _scattered(sigma: float, kinds: int) -> list[float]:
    """Log-normal factors with a mean of 1."""
    factors = [math.exp(sigma * NormalDist().inv_cdf((kind + 0.5) / kinds)) for kind in range(kinds)]
    return [factor * kinds / sum(factors) for factor in factors]


def wear(cell: Cell, severity: float, rng: Random) -> Panel:
    """Even over the cells: mostly current, then resistance and voltage."""
    current, resistance, voltage = rng.uniform(0.25, 0.9), rng.uniform(0.0, 0.7), rng.uniform(0.01, 0.3)
    rise = 2.2 * severity * voltage
    worn = cell._replace(
        r_s=cell.r_s + 0.055 * severity * resistance,
        j_01=1 + rise,
        j_02=1 + rise * rng.uniform(0, 2.5),
        shunt=cell.shunt * (1 + severity * rng.uniform(0, 0.6)),
    )
    return _dimmed(worn, severity * current, rng.uniform(0, 0.55) ** 2)


def _dimmed(cell: Cell, severity: float, unevenness: float) -> Panel:
    depths = _scattered(unevenness, 6)
    return among(cell, 1, [cell._replace(light=math.exp(-0.1 * severity * depth)) for depth in depths])


def dust(cell: Cell, severity: float, rng: Random) -> Panel:
    """Less light on every cell."""
    return _dimmed(cell, severity, rng.uniform(0, 0.04))


def streaks(cell: Cell, severity: float, rng: Random) -> Panel:
    """Less light on every cell, but not evenly."""
    return _dimmed(cell, severity, rng.uniform(0.03, 0.3))


def _few_cells(cell: Cell, severity: float, rng: Random, in_every_group: bool, cut_off: bool) -> Panel:
    """A few cells give less current, and the worst holds back the rest of its group."""
    share, spread = _between(rng, 0.05, 0.4), rng.uniform(0, 0.7)
    leakage, shunt = rng.uniform(0.05, 0.5), _between(rng, 0.002, 0.25)  # of the cracks' faces
    worst = cell._replace(shunt=cell.shunt * rng.lognormvariate(0, 1))  # in reverse, each cell is its own
    if in_every_group:
        depths = [1, 1 - 0.85 * rng.random() ** 1.5, 1 - 0.7 * rng.random() ** 2]
    else:
        depths = [1, 0, max(rng.uniform(-1, 1), 0)]
    diodes, groups = rng.choice((2, 3, 3)), []
    for depth in depths[:diodes]:
        lost = [1 - math.exp(-0.25 * severity * depth * (1 - spread * kind / 2)) for kind in range(3)]
        cells = [
            worst._replace(area=1 - part, leakage=leakage * part, shunt=worst.shunt + shunt * part)
            if cut_off
            else worst._replace(light=1 - part)
            for part in lost
        ]
        groups.append((1 / diodes, among(cell, share if depth else 0, cells).groups[0][1]))
    return Panel(groups)


def shadow(cell: Cell, severity: float, rng: Random) -> Panel:
    """A shadow or droppings on one group or two: a step."""
    return _few_cells(cell, severity, rng, in_every_group=False, cut_off=False)


def shadow_on_every_group(cell: Cell, severity: float, rng: Random) -> Panel:
    """No diode can bypass it, so Isc falls too."""
    return _few_cells(cell, severity, rng, in_every_group=True, cut_off=False)


def deep_shadow(cell: Cell, severity: float, rng: Random) -> Panel:
    """So deep that the module does better to bypass the group."""
    shaded = cell._replace(light=rng.uniform(0.03, 0.62))
    return among(cell, _between(rng, 0.05, 1), [shaded], rng.choice((1 / 3, 1 / 3, 1 / 2)))


def shadow_on_a_string(cell: Cell, severity: float, rng: Random) -> Panel:
    """A few of a string's many groups are bypassed: a step just short of Voc."""
    return among(cell, _between(rng, 0.05, 1), [cell._replace(light=rng.uniform(0.03, 0.7))], 0.09 * severity)


def bad_joint(cell: Cell, severity: float, rng: Random) -> Panel:
    """One resistance, outside the cells."""
    return even(cell)._replace(r_external=0.06 * severity)


def broken_ribbons(cell: Cell, severity: float, rng: Random) -> Panel:
    """Part of a cell is reached only along its fingers. Light forces current there; the dark does not."""
    share = min(rng.uniform(0.25, 0.7) * severity**0.8, 1)
    ohms = 0.06 * severity / share
    island, lumped = rng.uniform(0.25, 0.6), rng.uniform(0.1, 0.8)
    r_break = rng.uniform(0.08, 0.6) * max(severity, 1) ** 0.7
    broken = [
        cell._replace(r_s=cell.r_s + ohms * lumped * size, island=island, r_break=r_break * size)
        for size in _scattered(rng.uniform(0, 0.4), 3)
    ]
    return among(cell, share, broken)


def shorted_diode(cell: Cell, severity: float, rng: Random) -> Panel:
    """One group gives no voltage, by day or by night."""
    return Panel([(rng.choice((2 / 3, 2 / 3, 2 / 3, 1 / 2, 5 / 6, 0.95)), [(1, cell)])])


def open_half(cell: Cell, severity: float, rng: Random) -> Panel:
    """One of a group's two parallel strings is gone, which leaves it half of the area."""
    return among(cell, 1, [cell._replace(area=0.5, r_s=2 * cell.r_s)], 1 / 3)


def _cracked(cell: Cell, severity: float, rng: Random, leakage: float) -> Panel:
    """Pieces hang on by a resistance, the cracks' faces leak, and cut fingers add resistance."""
    share, size = min(_between(rng, 0.12, 0.6) * severity**0.7, 1), rng.uniform(0.12, 0.31)
    r_break = _between(rng, 0.6, 4)
    fingers, ohmic, lost = rng.uniform(0, 0.35), _between(rng, 0.002, 0.15), rng.uniform(0, 0.12)
    ideality = rng.uniform(2, 2.6)
    cracked = [
        cell._replace(
            island=size * factor,
            r_break=r_break,
            area=1 - lost * size * factor,
            r_s=cell.r_s + fingers * size * factor,
            leakage=leakage * size * factor,
            ideality=ideality,
            shunt=cell.shunt + ohmic * leakage * size * factor,
        )
        for factor in _scattered(rng.uniform(0.1, 0.5), 4)
    ]
    return among(cell, share, cracked)


def resistive_cracks(cell: Cell, severity: float, rng: Random) -> Panel:
    return _cracked(cell, severity, rng, _between(rng, 0.08, 0.45))


def resistive_and_leaking_cracks(cell: Cell, severity: float, rng: Random) -> Panel:
    """Without this form between the other two, such cracks pass for broken ribbons with PID."""
    return _cracked(cell, 0.8 * severity, rng, _between(rng, 0.35, 1.8))


def leaking_cracks(cell: Cell, severity: float, rng: Random) -> Panel:
    """The better the cell, the more a crack's raw faces count."""
    return _cracked(cell, 0.6 * severity, rng, _between(rng, 1.4, 6))


def pieces_cut_off(cell: Cell, severity: float, rng: Random) -> Panel:
    """In the light this is a shadow. Only the dark curve, by the cracks' leakage, can tell."""
    return _few_cells(cell, severity, rng, in_every_group=False, cut_off=True)


def pieces_cut_off_in_every_group(cell: Cell, severity: float, rng: Random) -> Panel:
    """As after a heavy load of snow."""
    return _few_cells(cell, severity, rng, in_every_group=True, cut_off=True)


def shorter_lifetime(cell: Cell, severity: float, rng: Random) -> Panel:
    """Carriers recombine sooner: both saturation currents rise, and a few never reach the junction."""
    first, second, current = rng.uniform(0.5, 1.3), rng.uniform(0, 2.5), rng.uniform(0, 0.035)
    cells = [
        cell._replace(
            j_01=1 + 4 * severity * first * factor,
            j_02=1 + 4 * severity * first * second * factor,
            light=math.exp(-current * severity * factor),
        )
        for factor in _scattered(rng.uniform(0, 0.7), 4)
    ]
    return among(cell, 1, cells)


def _leaking(cell: Cell, severity: float, ohmic: float, ideality: float, sigma: float) -> Panel:
    cells = [
        cell._replace(
            leakage=0.1 * severity * (1 - ohmic) * factor,
            ideality=ideality,
            shunt=cell.shunt + 0.11 * severity * ohmic * factor,
        )
        for factor in _scattered(sigma, 8)
    ]
    return among(cell, 1, cells)


def leaking_junctions(cell: Cell, severity: float, rng: Random) -> Panel:
    """Sodium in the junction conducts, much more in some cells than in others."""
    return _leaking(cell, severity, _between(rng, 0.002, 0.4), rng.uniform(1.65, 2.7), rng.uniform(0.1, 1.7))


def uneven_shunts(cell: Cell, severity: float, rng: Random) -> Panel:
    """The same, gone on to plain resistance."""
    return _leaking(cell, severity, rng.uniform(0.35, 1), rng.uniform(1.9, 2.8), rng.uniform(0.5, 1.8))


def even_shunt(cell: Cell, severity: float, rng: Random) -> Panel:
    """One resistance across every cell, or across the terminals."""
    return _leaking(cell, severity, 1, 2, rng.uniform(0, 0.4))


_THERMAL_CAMERA = "look with a thermal camera under load"
_CIRCUIT = "Inspect the connectors, cables, junction box and ribbons, with a thermal camera under load."

CATALOGUE = (
    Mechanism(
        0, "ageing", None, "watch", "wear beyond the ordinary rate",
        light_sign="a little less current and voltage, evenly over the cells",
        dark_sign="a little more resistance in the dark",
        meaning="The module has worn faster than sound modules do. It may be a matter for the warranty.",
        action="Clean the module and sweep again. If the loss stays, hold it against the warranty.",
        check="clean the module and sweep again",
        forms=(Form(wear, 0.02, alone=True),),
    ),
    Mechanism(
        1, "soiling", "optical", "watch", "soiling",
        light_sign="less current, with the same shape",
        dark_sign="the same dark curve",
        meaning=(
            "Less light reaches all the cells, as under dirt or a clouded laminate. The cells and their "
            "wiring are not the cause, and where it is dirt, cleaning wins the power back."
        ),
        action="Clean the module. If the loss stays, inspect it for browning, delamination or broken glass.",
        check="clean the module and sweep again",
        forms=(Form(dust, 0.2), Form(streaks, 0.12)),
    ),
    Mechanism(
        2, "shade", "optical", "watch", "shade",
        light_sign="a step or a cut-off knee, as large in low light as in full",
        dark_sign="the same dark curve",
        meaning=(
            "Some cells get less light than the rest, and hold the others back. The power returns when the "
            "shade or the patch of dirt is removed."
        ),
        action=(
            "Look for a shadow, leaves or droppings, and remove them: the cells beneath run hot. If there "
            "are none, look for cracked cells by electroluminescence."
        ),
        check="look at the module in the sun for a shadow or droppings",
        forms=(
            Form(shadow, 0.2, in_light_like="cracks"),
            Form(shadow_on_every_group, 0.08, in_light_like="cracks"),
            Form(deep_shadow, 0.03, whole=True, in_light_like="cracks"),
            Form(shadow_on_a_string, 0.02, in_light_like="cracks"),
        ),
    ),
    Mechanism(
        3, "connector", "electrical", "now", "a bad connector or joint",
        light_sign="one added resistance",
        dark_sign="a dark curve that one resistance accounts for",
        meaning=(
            "A poor joint in a connector, a cable or the junction box turns power into heat. It can start a "
            "fire, and it can be repaired."
        ),
        action=_CIRCUIT + " A bad joint is a fire risk.",
        check=_THERMAL_CAMERA + " for a hot connector or junction box",
        forms=(Form(bad_joint, 0.35),),
    ),
    Mechanism(
        4, "ribbons", "electrical", "now", "broken ribbons",
        light_sign="an added resistance that differs from cell to cell",
        dark_sign="a resistance that the dark curve feels only in part",
        meaning=(
            "The metal strips that join the cells have come loose or corroded in places, and turn power "
            "into heat. They lie inside the module, and cannot be repaired."
        ),
        action=(
            "Look along the ribbons for hot or burnt spots, with a thermal camera under load, and check the "
            "connectors too. A bad joint is a fire risk: replace a module that has one."
        ),
        check=_THERMAL_CAMERA + " for hot spots along the ribbons",
        forms=(Form(broken_ribbons, 0.25),),
    ),
    Mechanism(
        5, "bypass_short", "electrical", "soon", "a shorted bypass diode",
        light_sign="the voltage is down by one share at every current",
        dark_sign="the whole dark curve is down by one share",
        meaning=(
            "A protective diode in the junction box has failed, and the group of cells behind it gives "
            "nothing. The diode or the box can often be replaced."
        ),
        action="Test the diodes in the junction box, and replace the shorted one or the module.",
        check=_THERMAL_CAMERA + " for a warm junction box and one patchy group of cells",
        forms=(Form(shorted_diode, 0.05, whole=True),),
        arrows={"i_sc": 0, "v_oc": -3, "v_d_max": -3, "v_p": -3},
    ),
    Mechanism(
        6, "open_string", "electrical", "soon", "an open string of half cells",
        light_sign="a step at half the current",
        dark_sign="a higher voltage in the dark",
        meaning="One of the module's chains of cells is broken, so its cells give nothing.",
        action=(
            "Unless a shadow covers half of the module, a joint inside it is open and a bypass diode carries "
            "the current all day. Confirm that with a thermal camera, and replace the module."
        ),
        check=_THERMAL_CAMERA + " for one warm string of cells and a hot diode",
        forms=(Form(open_half, 0.05, whole=True, half_cut=True),),
        arrows={"i_sc": 0, "v_oc": 0, "ff": -3, "ff_low": -3, "v_d_max": 1},
    ),
    Mechanism(
        7, "cracks", "cell_damage", "watch", "cracked cells",
        light_sign="some cells give less current or voltage than the rest",
        dark_sign="leakage and resistance in the dark",
        meaning=(
            "Parts of some cells are cut off or leak, as after hail, snow load or rough handling. Cracks "
            "cannot be repaired, and can grow."
        ),
        action=(
            "Confirm the cracks by electroluminescence and look for hot spots. Replace the module if the "
            "loss grows."
        ),
        check="take an electroluminescence image",
        forms=(
            Form(resistive_cracks, 0.2),
            Form(resistive_and_leaking_cracks, 0.2),
            Form(leaking_cracks, 0.15),
            Form(pieces_cut_off, 0.16, alone=True, in_light_like="shade"),
            Form(pieces_cut_off_in_every_group, 0.09, alone=True, in_light_like="shade"),
        ),
    ),
    Mechanism(
        8, "recombination", "cell_damage", "watch", "recombination (LeTID, UV damage or polarisation)",
        light_sign="the voltage is down by about as much in any light, and the current a little",
        dark_sign="the dark voltage is down by as much at every current",
        meaning=(
            "All the cells have lost some voltage, as heat with light, ultraviolet light or the system's "
            "voltage can cause. It may be a matter for the warranty."
        ),
        action=(
            "LeTID, UV damage and polarisation-type PID all do this. If it is worst at one end of the "
            "string, it is PID: check the voltage to earth. Otherwise sweep again in six months, since "
            "LeTID recovers in time and UV damage does not, and hold the loss against the warranty."
        ),
        check="check the thermometer, and compare Voc with a module that was kept indoors",
        forms=(Form(shorter_lifetime, 0.15),),
        arrows={"i_sc": -1, "v_oc": -1, "v_d_max": -1, "v_p": -1},
    ),
    Mechanism(
        9, "shunting", "pid", "soon", "shunted cells (PID)",
        light_sign="the loss is largest in low light",
        dark_sign="the dark voltage is down most at low current",
        meaning=(
            "The cells leak current, most often because of the system's high voltage. It costs most in weak "
            "light, and tends to spread along the string unless it is stopped."
        ),
        action=(
            "Check the string's voltage to earth and its other modules, from the negative end. PID can be "
            "halted, and partly reversed at night."
        ),
        check="sweep at about 200 W/m², where shunts cost the most",
        forms=(
            Form(leaking_junctions, 0.4),
            Form(uneven_shunts, 0.15),
            Form(even_shunt, 0.08),
        ),
    ),
)  # fmt: skip
BY_CODE = {mechanism.code: mechanism for mechanism in CATALOGUE}
BY_NAME = {mechanism.name: mechanism for mechanism in CATALOGUE}
