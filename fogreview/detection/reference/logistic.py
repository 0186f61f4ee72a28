"""Logistic regression that is held near what a model says already."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fogreview.detection.reference.features import Floats
from fogreview.detection.reference.threads import unshared_products


def fitted(inputs: Floats, frozen: NDArray[np.bool_], logits: Floats, weights: Floats, stiffness: Floats) -> Floats:
    """The coefficients whose product with `inputs` best corrects `logits`. `stiffness` is each one's L2 penalty."""
    from scipy import optimize  # slow to load, and scoring does without

    # Scaling each coefficient by its curvature lets the search end in a few dozen rounds.
    scale = 1 / np.sqrt(stiffness + 0.1 * np.einsum("s,si,si->i", weights, inputs, inputs))

    def loss(scaled: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        coefficients = scaled * scale
        corrected = (logits + inputs @ coefficients.astype(np.float32)).astype(float)
        errors = (weights * (special.expit(corrected) - frozen)).astype(np.float32)
        value = weights @ np.logaddexp(0, np.where(frozen, -corrected, corrected)) + stiffness @ coefficients**2 / 2
        return float(value), (errors @ inputs + stiffness * coefficients) * scale

    with unshared_products():
        found = optimize.minimize(loss, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options={"maxiter": 40})
    return np.asarray(found.x * scale, np.float32)
