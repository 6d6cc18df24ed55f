"""The reference board: its pins, parts and ratings. Porting starts here; see docs/board.md."""

NAME = "pico-half-bridge"
MAINTENANCE_FILE = "maintenance"  # its presence makes the next boot wait for mpremote

PWM_PIN = 16
ENABLE_PIN = 17  # high runs the gate driver; pulled down on the board
BYPASS_PIN = 18  # high shorts the dark shunt; pulled up on the board
ALERT_PIN = 19  # low while an INA228 holds the gate driver off
PERMIT_PIN = 20  # tied to ground to permit; an open loop is a lockout
I2C_ID, SDA_PIN, SCL_PIN, I2C_HZ = 0, 4, 5, 400_000
UART_ID, TX_PIN, RX_PIN, BAUD = 0, 0, 1, 115_200

MAIN_SENSOR = 0x40  # INA228: the main shunt and the module's terminals
DARK_SENSOR = 0x41  # INA228: the dark shunt and the bus
REFERENCE_SENSOR = 0x44  # INA228 across the reference cell, if there is one
THERMOMETER = 0x48  # TMP117 on the back of the module

PWM_HZ = 100_000
DUTY_STEPS = 1250
MOST_DUTY = 1187  # 95 %: the high side's bootstrap capacitor needs the rest
SETTLE_US = 500  # of the output filter, after a change of duty
MOST_DEAD_NS = 750  # of the gate driver; any shorter dead time will do
LEAST_BLEED_OHM = 900  # across the output; a lit module feeds it through the shunts
STAGE_MILLIOHM = 100  # at most: switches, inductor, shunt and fuse

MAIN_SHUNT_MICROOHM = 2_000
DARK_SHUNT_MICROOHM = 1_000_000
BYPASS_MILLIOHM = 6  # at most, when hot
VOLTAGE_INPUT_OHM = 1_000_000  # the VBUS pin on the module's terminals; both shunts carry its current
REFERENCE_UV = 50_000  # from the reference cell at 1,000 W/m²

MODULE_UV = 65_000_000
CURRENT_UA = 15_000_000  # either way
DARK_SHUNT_UA = 160_000
BUS_UV = 75_000_000
LEAST_BUS_UV = 24_000_000
BOARD_CENTI_C = 8_500
MODULE_CENTI_C = 10_000
WATCHDOG_MS = 8_000

# Working limits, far enough inside the ratings for one more step of duty or one more conversion.
BUS_TRIP_UV = BUS_UV - 2_000_000
WORKING_UV = MODULE_UV - 1_000_000
WORKING_UA = CURRENT_UA - 300_000
MOST_I_L_UA = WORKING_UA - 200_000
