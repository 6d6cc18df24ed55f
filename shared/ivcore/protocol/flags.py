"""What may be wrong with a sweep or a diagnosis, as bits. `explain` has the words.

The bits are stored and sent, so none ever changes its meaning.
"""

# A sweep
CLOUD = 1 << 0
CLIPPED = 1 << 1
STRAY_LIGHT = 1 << 2
DRIFT = 1 << 3
CUT_SHORT = 1 << 4
SPARSE = 1 << 5
NOISE_ONLY = 1 << 6
IMPLAUSIBLE = 1 << 7
NOISY = 1 << 8
STRAY_START = 1 << 9
BAD_IRRADIANCE = 1 << 10
BAD_TEMPERATURE = 1 << 11
WRONG_CURRENT = 1 << 12
WRONG_VOLTAGE = 1 << 13
SHORT_OF_LIMIT = 1 << 14
DIM = 1 << 15
UNUSABLE = (1 << 16) - 1  # any of the above keeps a sweep out of the verdict

STEPPED = 1 << 16
SLOPED = 1 << 17
SPIKES = 1 << 18
TRIMMED = 1 << 19
EXTRAPOLATED = 1 << 20
NO_GEOMETRY = 1 << 21
NO_REGION = 1 << 22
BAD_COEFFICIENT = 1 << 23
WRAPPED = 1 << 24
FLAT_TAIL = 1 << 25
NOISE_FLOOR = 1 << 26
IMPRECISE = 1 << 27
RESET_VALUE = 1 << 28
FAINT = 1 << 29

# A diagnosis
NO_BASELINE = 1 << 0
NO_CURRENT = 1 << 1
NO_LIGHT = 1 << 2
NO_DARK = 1 << 3
NO_IRRADIANCE = 1 << 4
NO_TEMPERATURE = 1 << 5
NO_SANE_CURRENT = 1 << 6
OUTLIER = 1 << 7
LOW_LIGHT_ONLY = 1 << 8
POOR_MATCH = 1 << 9
GAIN = 1 << 10
LOST_CELLS = 1 << 11
UNCERTAIN = 1 << 12
OTHER_LIMIT = 1 << 13
FEW_PARAMETERS = 1 << 14
LATEST_ONLY = 1 << 15
NO_DATES = 1 << 16
FAST_WEAR = 1 << 17
NO_RATING = 1 << 18
