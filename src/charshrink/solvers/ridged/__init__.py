"""Characteristic shrinkage with a ridge, on all genes and for all folds at once.

With a ridge S is positive definite, so the estimator has a dual that needs no symmetry constraint:

    maximise over Γ:   log det(S + (ΓDᵀ + DΓᵀ)/2),   with each row of Γ in α·P.

D (p×r) holds the contrasts of the class means, and P is the set of subgradients of the penalty on one row. The matrix
in the determinant is Ω⁻¹, and the gradient is the characteristic W = ΩD. docs/methods.md derives it.
"""
