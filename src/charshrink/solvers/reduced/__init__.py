"""The reduced problem, to which the estimator comes down when A = I, C = 0 and B = DR has low rank r:

    minimise over W:   tr(M⁻¹WᵀSW) − log det M + α|WR|₁,   with M = DᵀW symmetric and positive definite.

W = ΩD and D are p×r, R is r×b, and S = EᵀE + diag(ridge) is never formed. docs/methods.md derives it.
"""
