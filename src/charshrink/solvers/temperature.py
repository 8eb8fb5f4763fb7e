"""The one factor that turns a classifier's scores into probabilities that mean what they say."""

import numpy as np

from charshrink.arrays import Floats, Ints

SOFTENING = (
    0.25  # samples' worth of doubt in the labels, without which separable classes would make the factor infinite
)


def fit_temperature(scores: Floats, offsets: Floats, y: Ints) -> tuple[float, Floats]:
    """The t > 0 for which softmax(t·scores + offsets) has the least log loss, and each sample's loss there.

    `scores` (n×J) are held-out log likelihoods, and `offsets` are the log priors. The loss is convex in t, so Newton's
    method is kept inside a bracket.
    """
    n, J = scores.shape
    scores = scores - scores.mean(axis=1, keepdims=True)
    targets = np.where(np.arange(J) == y[:, None], 1 - SOFTENING / n, SOFTENING / n / (J - 1))
    unit, wanted = 1 / (np.sqrt(np.mean(scores**2)) or 1.0), np.vdot(targets, scores)
    low, high, t = 1e-3 * unit, 1e3 * unit, unit
    for _ in range(50):
        logs = t * scores + offsets
        logs -= logs.max(axis=1, keepdims=True)
        logs -= np.log(np.exp(logs).sum(axis=1, keepdims=True))
        weighted = np.exp(logs) * scores
        expected = weighted.sum(axis=1)
        slope, curvature = expected.sum() - wanted, np.vdot(weighted, scores) - expected @ expected
        low, high = (low, t) if slope > 0 else (t, high)
        new = t - slope / max(curvature, 1e-300)
        new = new if low <= new <= high else np.sqrt(low * high)
        if abs(new - t) < 1e-4 * t:
            break
        t = new
    return float(t), -(targets * logs).sum(axis=1)
