"""The seconds that adelie takes to tune and fit an elastic net at its defaults, in an environment of its own."""

import sys
import time

import adelie
import numpy as np

stored = np.load(sys.argv[1])
X, y = stored["X"], stored["y"]
X = X[:, X.std(axis=0) > 0]
X = np.asfortranarray((X - X.mean(axis=0)) / X.std(axis=0))
if y.ndim == 2:
    glm = adelie.glm.gaussian(y[:, 0].copy())
else:
    glm = adelie.glm.binomial(y.astype(float)) if y.max() == 1 else adelie.glm.multinomial(np.eye(y.max() + 1)[y])
start = time.perf_counter()
tuned = adelie.cv_grpnet(X, glm, alpha=0.5, seed=0, progress_bar=False)
tuned.fit(X, glm, alpha=0.5, progress_bar=False)
print(time.perf_counter() - start)
