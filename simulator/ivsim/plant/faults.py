"""What can be made to go wrong with the board and its wiring."""

from ivsim.plant.source import supply

FAULTS = {
    "unplugged": "nothing is on the terminals",
    "reversed": "the module's leads are swapped",
    "shorted": "the terminals are joined by 10 mΩ",
    "surge": "a stiff 62 V source is on the terminals",
    "module_high": "a weak 68 V source is on the terminals",
    "lockout": "the permit loop is open",
    "bus_high": "the bus is at 82 V",
    "bus_low": "the bus is at 20 V",
    "bus_open": "the bus is only its capacitor",
    "board_hot": "the board is at 95 °C",
    "module_hot": "the back of the module is at 110 °C",
    "driver_dead": "the gate driver does not switch",
    "duty_stuck": "the gate driver keeps the duty that it has",
    "switch_shorted": "the low switch conducts always",
    "switch_leaking": "the high switch is 30 Ω when off",
    "bypass_open": "the dark shunt's bypass never closes",
    "bypass_closed": "the dark shunt's bypass never opens",
    "alert_cut": "the alert line reaches neither the gate driver nor the Pico",
    "sda_shorted": "the sensors' SDA is shorted to ground",
    "main_dead": "the main INA228 does not answer",
    "main_frozen": "the main INA228 stops converting",
    "main_reset": "the main INA228 is reset, once",
    "current_wrong": "the main shunt reads a fifth of the current",
    "voltage_wrong": "the module's voltage reads as half",
    "dark_dead": "the dark INA228 does not answer",
    "dark_frozen": "the dark INA228 stops converting",
    "thermometer_dead": "the TMP117 does not answer",
    "thermometer_frozen": "the TMP117 stops converting",
    "thermometer_wrong": "the TMP117 reads -200 °C",
    "reference_dead": "the reference cell's INA228 does not answer",
}
FOREIGN = {"shorted": supply(0, 0.01), "surge": supply(62, 0.05), "module_high": supply(68, 10)}
OPEN = supply(0, 1e11)
