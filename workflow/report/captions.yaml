fig01: The three eigenstates of the z component of spin. The radius of a surface is the probability of finding the spin fully along that direction. The middle state has a director but no dipole.
fig02: Mean-field ground states for J₁ = cos θ, J₂ = sin θ, from minimising a three-site cell and bisecting each boundary. Red marks the two SU(3) points.
fig03: Peaks of the heat capacity against θ, with errors that include hysteresis. Each region takes its name from the structure factors measured inside it, and its edges are straight lines between the points. Two peaks appear below θ = −π/4 and just below π/2.
fig04: The method in three steps, for the dipole channel. The raw classical spectrum has the right band but the wrong weights; times ω/T it matches the flavour waves.
fig05: The time-reversal invariant basis. Each state is a ring of spin fluctuations around its director.
fig06: Running means of the six squared coordinates of random points on the 5-sphere. All tend to 1/6, and their distance from it falls as 1/√n.
fig07: Heat capacity at J₁ = 1, J₂ = −1.5 from the paper's three updates (symbols) and the heat bath (bands), with a detail of the lower peak.
fig08: Dipole and quadrupole structure factors at Γ and K against θ, at the lowest temperature. They tell the four phases apart.
fig09: Trace and total energy along one RK4 trajectory of all nine matrix components, in float64.
fig10: The ferroquadrupolar ground state, with every director along y.
fig11: The four small motions of a director along y, each through π/8. Each turns the quadrupole about an axis and induces a dipole along it.
fig12: Classical theory at T = 1 (above) has separate dipolar and quadrupolar branches. The quantum band (below) is their geometric mean.
fig13: Heat capacity for several sizes. It tends to 2 at low temperature, and its peak moves down as the lattice grows. The detail gives each peak's place, height and width.
fig14: The squared quadrupole moment, and its initial slope against size beside the lattice sums. The slope grows as ln L, so the order vanishes on an infinite lattice.
fig15: Equal-time structure factors over T, on the lines of the low-temperature theory.
fig16: Raw spectra from molecular dynamics in the three channels. Colours saturate where the weight diverges near Γ.
fig17: The raw line at K, with Voigt fits. On cooling it moves towards the quantum line (right axis), but its weight vanishes.
fig18: Spectra corrected by ω/T and then broadened (above), on the same colour scales as the flavour waves (below).
fig19: The corrected line at K, with Voigt fits. Beside it are the shift, width and height of those fits against temperature, with the paper's curves, and the width of long waves against k.
fig20: Heat capacity from quantum, u(3) and O(3) Monte Carlo. The dashed line is the paper's law for low temperature, with the velocity that quantum Monte Carlo gives.
fig21: A single-ion term opens a gap. Flavour waves are above, and corrected dynamics below.
fig22: The three eigenstates of the x component of spin.
fig23: The four small motions of a dipole along x, each through π/8. Two tilt it; two shorten it and add a quadrupole.
fig24: Flavour waves of four ferromagnets. The flat band changes the spin by two, so dipoles do not see it.
