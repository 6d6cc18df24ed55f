"""What the first half of a diagnosis, the comparison, hands to the second, the judgement.

It is numbers only, so that the chip can drop the sweeps and the first half's code before it loads the second.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.diagnosis.observation import Observation


class Findings:
    """The results of an `Observation`, under its names, and each pool's suns and °C as `conditions`.

    `wear` is the loss that ageing is expected to have caused, and how far less and more it may be.
    `smallest` is the least loss for which a cause is named.
    """

    def __init__(self, observed: "Observation", wear: tuple[float, float, float], smallest: float) -> None:
        self.wear, self.smallest = wear, smallest
        self.conditions = [(pool.suns, pool.celsius) for pool in observed.pools]
        self.has_full_light, self.has_dark = observed.pools[0].role == "full", observed.has_dark
        self.present, self.features = observed.present, observed.features
        self.change, self.covariance = observed.change, observed.covariance
        self.warming, self.light_gain = observed.warming, observed.light_gain
        self.measured_loss, self.loss_weights = observed.measured_loss, observed.loss_weights
        self.loss_error, self.loss_variance = observed.loss_error, observed.loss_variance
