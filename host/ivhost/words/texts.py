"""The words for flags, modes and remedies. Those of each mechanism are in its catalogue."""

from ivcore.protocol import flags

SWEEP = {
    flags.CLOUD: (
        "the current rises with the voltage or does not retrace itself: the light changed, as under a "
        "passing cloud"
    ),
    flags.CLIPPED: "the readings are clipped at the instrument's limit",
    flags.STRAY_LIGHT: (
        "stray light during the dark sweep (or an offset in the ammeter): cover the module or wait for night"
    ),
    flags.DRIFT: "the temperature drifted by more than 1 K during the sweep",
    flags.CUT_SHORT: "the sweep is cut short: what lies beyond its ends is extrapolated or unknown",
    flags.SPARSE: "too few points: the curve is too sparse to be read reliably",
    flags.NOISE_ONLY: "the sweep holds only noise: no module is connected, or there is no light or current",
    flags.IMPLAUSIBLE: (
        "the curve's shape is implausible for a silicon module: check the columns and the wiring"
    ),
    flags.NOISY: "the current is very noisy, or the light flickered",
    flags.STRAY_START: "the sweep opens with stray points, which were left out: its Isc is doubtful",
    flags.BAD_IRRADIANCE: "the irradiance is implausible (not within 0 to 1,600 W/m²): check the sensor",
    flags.BAD_TEMPERATURE: (
        "the temperature is implausible (outside -50 to 120 °C, or at odds with the voltage): check the "
        "sensor and its unit"
    ),
    flags.WRONG_CURRENT: (
        "the current is implausible for this irradiance and module: snow, deep shade, a wrong sensor or a"
        " wrong i_sc"
    ),
    flags.WRONG_VOLTAGE: (
        "the voltage a cell is implausible for silicon: check cells_in_series (a half-cut module has half"
        " its cells in series)"
    ),
    flags.SHORT_OF_LIMIT: (
        "the dark curve stops short of I_L, so V_d-max and FF_dark are unknown: sweep further or give a "
        "lower I_L"
    ),
    flags.DIM: "too little light to translate the curve",
    flags.STEPPED: (
        "the curve has steps: partial shade, damaged cells, or a cloud that crossed during the sweep"
    ),
    flags.SLOPED: (
        "the current falls steeply from Isc: shunts, mismatched cells, or a cloud that crossed during the"
        " sweep"
    ),
    flags.SPIKES: "single stray points were left out",
    flags.TRIMMED: "the current is clipped at the instrument's limit: the clipped points were left out",
    flags.EXTRAPOLATED: "the dark curve stops just short of I_L: V_d-max and FF_dark are extrapolated",
    flags.NO_GEOMETRY: "J_Loss needs the number of cells in series and the cell area",
    flags.NO_REGION: "the dark curve covers too little of Region A or B for J_Loss there",
    flags.BAD_COEFFICIENT: (
        "alpha_sc or beta_voc is implausible and was not used: they are in A/K and V/K, not %/K"
    ),
    flags.WRAPPED: (
        "readings at the end of the sweep jump across the whole curve, as a number that wraps around does: "
        "they were left out"
    ),
    flags.FLAT_TAIL: (
        "the current stays near zero while the voltage goes on rising: Voc is extrapolated from before that"
    ),
    flags.NOISE_FLOOR: (
        "Region A lies in the ammeter's noise, so J_Loss-A is unknown and the smallest currents are smoothed:"
        " use a finer range below 50 mA"
    ),
    flags.IMPRECISE: "the readings are noisy or far apart: Pmp and Isc may be more than 0.6 % out",
    flags.RESET_VALUE: (
        "the temperature is a value that thermometers give after a reset or with no probe, and the curve's "
        "voltage does not confirm it: values at STC are doubtful"
    ),
    flags.FAINT: (
        "the light is very low: if this was meant as a dark sweep, it has stray light, so cover the module"
    ),
}

DIAGNOSIS = {
    flags.NO_BASELINE: "the baseline has no usable sweep",
    flags.NO_CURRENT: "there is no usable sweep to compare with the baseline",
    flags.NO_LIGHT: (
        "no light curves to compare: the loss is an estimate from the dark curves, and optical loss "
        "cannot be seen"
    ),
    flags.NO_DARK: (
        "no dark curves to compare: light curves alone cannot tell shade from cracks, nor one fault from two"
    ),
    flags.NO_IRRADIANCE: "the irradiance is not known, so even soiling cannot be seen and is not in the loss",
    flags.NO_TEMPERATURE: (
        "a sweep states no temperature and was taken as 25 °C: the loss is doubtful, and a fall in voltage "
        "cannot be told from heat"
    ),
    flags.OUTLIER: "a sweep disagrees with the others of its kind and was left out",
    flags.LOW_LIGHT_ONLY: "no sweeps in full light to compare: the loss is an estimate",
    flags.POOR_MATCH: "the changes fit no known cause well: the loss is unexplained or its cause doubtful",
    flags.GAIN: (
        "the module gives more power than in its baseline: it has been cleaned or repaired, or a sensor "
        "is wrong"
    ),
    flags.LOST_CELLS: (
        "the voltage is down by the same share at every current: a shorted bypass diode, or another module"
    ),
    flags.UNCERTAIN: "the changes are too small or too uncertain to choose between the causes",
    flags.OTHER_LIMIT: "the baseline was taken with another I_L (the module's i_sc)",
    flags.FEW_PARAMETERS: (
        "the change in power is not given: the loss can only be estimated from the other changes"
    ),
    flags.NO_SANE_CURRENT: "no light sweep has a plausible current: the module may have lost much more",
    flags.LATEST_ONLY: (
        "the module changed while the current sweeps were taken: this is the verdict of the latest"
    ),
    flags.NO_DATES: (
        "the time since the reference is not known, so no ageing is allowed for: that needs dated curves "
        "and, with no dated baseline, `installed` in module.toml"
    ),
    flags.FAST_WEAR: "the loss may be ageing, but at a rate well beyond ordinary wear",
    flags.NO_RATING: (
        "with no baseline, the datasheet is the reference: that needs p_mp (or v_mp and i_mp) in module.toml"
    ),
}

DARK_SWEEP = "A dark sweep up to I_L would settle the cause."
FULL_SWEEP = "A sweep in full light would settle it."
CHECK_DESCRIPTION = "First check the description against this module's label."
# With no usable sweep, by why they were left out: another sweep would fare no better.
LEFT_OUT_REMEDIES = (
    (
        flags.BAD_IRRADIANCE | flags.BAD_TEMPERATURE,
        "Check the stated irradiance and temperature, and their units.",
    ),
    (flags.WRONG_VOLTAGE, "Check the count of cells and of modules in series against the label."),
    (
        flags.WRONG_CURRENT,
        "Check the irradiance. If the current is low, look for snow, thick dirt or deep shade.",
    ),
)
# What would settle an inconclusive result; the first that applies is the action.
REMEDIES = (
    (flags.OTHER_LIMIT, "Restore the module's i_sc, or take a new baseline."),
    (
        flags.NO_BASELINE,
        "Take a baseline: a sweep in full light, one in low light, and a dark sweep up to I_L.",
    ),
    (
        flags.NO_RATING,
        "Put the label's p_mp, v_oc, i_sc, v_mp and i_mp in module.toml, and sweep in full light.",
    ),
    (flags.NO_SANE_CURRENT, "Look for snow, thick dirt or deep shade, and check the irradiance sensor."),
    (flags.NO_CURRENT, "Sweep again: in steady full light, in low light, and in the dark up to I_L."),
    (flags.GAIN, "Check the irradiance and temperature sensors. If they are sound, take a new baseline."),
    (flags.FAST_WEAR, "Clean the module and sweep again. If the loss stays, hold it against the warranty."),
    (
        flags.POOR_MATCH,
        "Check the leads and sweep again. If the loss stays, take an electroluminescence image.",
    ),
    (flags.NO_DARK, DARK_SWEEP),
    (
        flags.NO_LIGHT | flags.LOW_LIGHT_ONLY,
        "A sweep in full light, with one in the baseline to compare, would settle it.",
    ),
    (flags.NO_TEMPERATURE, "Sweeps with a measured cell temperature would settle it."),
)
MORE_SWEEPS = (
    "Three more sweeps each in full light, low light and the dark, in weather like the baseline's, "
    "would settle it."
)

GAIN_OVER = "the module gives more power than {}: a sensor or the description may be wrong"
GAIN_REMEDY = "Check the irradiance and temperature sensors, and that module.toml describes this module."
LOOK_ALIKES = {"shade", "cracks"}
SHADE_OR_CRACKS = (
    "Look at the module in the sun for a shadow or droppings. If there are none, its cells are cracked: a "
    "dark sweep or an electroluminescence image confirms it."
)

WEAR_RATE = (
    "if cleaning does not restore it, that is {:.1f} % a year: ageing beyond the ordinary rate of wear"
)
THERMOMETER = {
    True: "the thermometer reads about {:.0f} K too cool in full sun, and was not trusted",
    False: "the thermometer read about {:.0f} K too cool in full sun for the reference, or is too warm now",
}
IRRADIANCE = (
    "the irradiance sensor reads about {:.0f} % low, and was not trusted: even soiling cannot be seen until "
    "it is put right. A module that was dirtier for its reference looks the same"
)
SENSOR_ACTIONS = {
    "thermometer": "Fix the thermometer firmly to the back of the module, out of the sun and the wind.",
    "irradiance": "Clean the irradiance sensor, and check that it is unshaded and in the module's plane.",
}

# For a cause whose mechanism is not known, as from a table of changes.
URGENCIES = {"optical": "watch", "electrical": "now", "cell_damage": "watch", "pid": "soon"}
NAMES = {
    "healthy": "a healthy module",
    "optical": "optical loss",
    "electrical": "an electrical fault",
    "cell_damage": "cell damage",
    "pid": "PID",
}

VERDICTS = {
    "inconclusive": "Inconclusive",
    "healthy": "Healthy",
    "optical": "Optical loss: light is not reaching the cells",
    "electrical": "Electrical fault: in the circuit, not in the cells",
    "cell_damage": "Cell damage: cracked or degraded cells",
    "pid": "PID: potential-induced degradation",
}

ACTIONS = {
    "healthy": "Nothing to do.",
    "optical": (
        "Look for dirt and shade, and clean the module. If the loss stays, inspect it for browning, "
        "delamination or broken glass."
    ),
    "electrical": (
        "Inspect the connectors, cables, junction box and ribbons, with a thermal camera under load. A "
        "bad joint is a fire risk."
    ),
    "cell_damage": (
        "Confirm the cracks by electroluminescence and look for hot spots. Replace the module if the loss"
        " grows."
    ),
    "pid": (
        "Check the string's voltage to earth and its other modules, from the negative end. PID can be "
        "halted, and partly reversed at night."
    ),
}

LABELS = {
    "ff": "FF",
    "ff_low": "FF in low light",
    "i_sc": "Isc",
    "v_oc": "Voc",
    "r_s_ld": "R_s-ld",
    "ff_dark": "FF_dark",
    "v_d_max": "V_d-max",
    "v_p": "V_p",
    "j_loss_b": "J_Loss-B",
    "j_loss_a": "J_Loss-A",
    "p_mp": "Pmp",
    "v_mp": "Vmp",
    "i_mp": "Imp",
}

ARROWS = {
    None: "either way",
    -3: "a large fall",
    -2: "a substantial fall",
    -1: "a small fall",
    0: "no change",
    1: "a small rise",
    2: "a substantial rise",
    3: "a large rise",
    4: "a very large rise",
}

PARTS = {
    "current": "less photocurrent",
    "leakage": "shunts and recombination",
    "series": "series resistance",
    "mismatch": "mismatch that the dark curve does not show",
}

PATTERNS = {
    "soiling": "optical loss comes and goes: soiling that rain or cleaning removes",
    "lasting_optical": "an optical loss has lasted four months: more than dust that rain removes",
    "delamination": "optical loss came first and damage later, as in delamination",
}
