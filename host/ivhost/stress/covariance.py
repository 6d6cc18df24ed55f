"""What the circuit's and the dose's least-squares fits share."""

import numpy as np

from ivcore.compat import Array


def covariance(derivatives: Array) -> Array:
    """Of the parameters, from the derivatives of residuals of unit variance.

    A combination that the data do not determine gets a huge variance, where a pseudo-inverse would
    give it none.
    """
    scale = np.maximum(np.linalg.norm(derivatives, axis=0), 1e-60)
    scaled = derivatives / scale
    return np.linalg.inv(scaled.T @ scaled + 1e-13 * np.eye(len(scale))) / np.outer(scale, scale)
