"""The graphical lasso with a penalised diagonal: minimise tr(SΩ) − log det Ω + α|Ω|₁.

Its dual maximises log det W over the box |W − S| ≤ α, and W = Ω⁻¹. Both solvers improve a row of W at a time: `lassos`
works on the row's nonzeros in Ω, and `boxes` on its zeros.
"""
