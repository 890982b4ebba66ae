# The paper's statements (Remund et al., arXiv:2203.09819). docs/explanation/scorecard.md gives the rule.
# `precision` is half a unit of the last printed digit; 5% where the paper writes ≈ or shows
# agreement only in a figure; and 0 for an exact statement. `exact` is shown, and is not judged.
claims:
  fm_fq_boundary: {figure: 2, claim: "FM–FQ boundary at the SU(3) point, θ/π", paper: -3/4, exact: -3/4}
  fq_afm_boundary: {figure: 2, claim: "FQ–AFM boundary at −arctan 2, θ/π", paper: -0.35241638, exact: -0.35241638}
  afm_afq_boundary: {figure: 2, claim: "AFM–AFQ boundary at the SU(3) point, θ/π", paper: 1/4, exact: 1/4}
  afq_fm_boundary: {figure: 2, claim: "AFQ–FM boundary, θ/π", paper: 1/2, exact: 1/2}

  fq_above_afm:
    {figure: 3, claim: "Angles at θ ≲ −π/4 with FQ above AFM, at least", paper: 1, at_least: true}
  fm_above_afq:
    {figure: 3, claim: "Angles at θ ≈ π/2 with FM above AFQ, at least", paper: 1, at_least: true}
  other_two_peaks: {figure: 3, claim: "Other angles with two peaks", paper: 0, scale: 1, depends_on_size: true}
  su3_vertical:
    {figure: 3, claim: "SU(3) boundaries are vertical: share of the angles beside them with one order", paper: 1}

  corrected_dipole_weight:
    {figure: 4, claim: "Corrected S_S weight over flavour waves, mean on the path", paper: 1, precision: 0.05}
  basis_dipole:
    {figure: 5, claim: "Largest dipole of the three basis states", paper: 0, exact: 0, precision: 1e-12, scale: 1e-8}

  sphere_moment: {figure: 6, claim: "⟨x₁²⟩ on the 5-sphere", paper: 1/6, exact: 1/6}
  sphere_convergence: {figure: 6, claim: "p of its error ∝ n^p", paper: -1/2, exact: -1/2}

  lower_peak:
    {figure: 7, claim: "Lower peak of c, largest L", paper: 0.285, precision: 0.014, depends_on_size: true}
  upper_peak:
    {figure: 7, claim: "Upper peak of c, largest L", paper: 0.5, precision: 0.025, depends_on_size: true}
  scheme_4d: {figure: 7, claim: "4-D minus 5-D update, mean E/N", paper: 0, exact: 0, scale: 0.002}
  scheme_director: {figure: 7, claim: "d-vector minus 5-D update, mean E/N", paper: 0, exact: 0, scale: 0.002}

  fm_order: {figure: 8, claim: "Share of the mean-field FM's angles that S(q) names so", paper: 1}
  fq_order: {figure: 8, claim: "Share of the mean-field FQ's angles that S(q) names so", paper: 1}
  afm_order: {figure: 8, claim: "Share of the mean-field AFM's angles that S(q) names so", paper: 1}
  afq_order: {figure: 8, claim: "Share of the mean-field AFQ's angles that S(q) names so", paper: 1}
  secondary_order:
    {figure: 8, claim: "Share of the AFM's angles at θ < 0 with FQ order too", paper: 1, depends_on_size: true}

  trace: {figure: 9, claim: "Largest |Tr A − 1| is rounding", paper: 0, exact: 0, precision: 1e-12, scale: 1e-8}
  energy_drift:
    {figure: 9, claim: "Drift of the total energy", paper: 0.03, precision: 0.005, depends_on_size: true}

  induced_dipole:
    {figure: 11, claim: "Sine between the induced dipole and the axis of the turn", paper: 0, exact: 0, precision: 1e-12, scale: 1e-8}

  geometric_mean:
    {figure: 12, claim: "Both bands are √(ω⁺ω⁻), worst relative miss", paper: 0, exact: 0, precision: 1e-8, scale: 1e-6}
  dipole_weight_linear:
    {figure: 12, claim: "p of the quantum S_S weight ∝ ω^p, for ω < 0.5", paper: 1, precision: 0.05}
  quadrupolar_bottom:
    {figure: 12, claim: "Quadrupolar share of S_A as ω → 0, at least", paper: 1/2, exact: 1, at_least: true}
  dipolar_top: {figure: 12, claim: "Dipolar share of S_A at K, at least", paper: 1/2, exact: 3/4, at_least: true}

  cold_heat_capacity: {figure: 13, claim: "c(T → 0)", paper: 2, exact: 2}
  transition:
    {figure: 13, claim: "Peak of c, T*, largest L", paper: 0.43, precision: 0.021, depends_on_size: true}
  transition_falls:
    {figure: 13, claim: "T* falls with L: smallest minus largest L is above", paper: 0, at_least: true, scale: 0.02}
  peak_sharpens:
    {figure: 13, claim: "The peak sharpens: its width at the smallest minus the largest L is above", paper: 0, at_least: true, scale: 0.04}
  peak_still_sharpens:
    {figure: 13, claim: "The same between the two largest L", paper: 0, at_least: true, scale: 0.04, depends_on_size: true}

  ordered_moment: {figure: 14, claim: "Q²(T → 0)", paper: 8/3, exact: 8/3}
  moment_vanishes:
    {figure: 14, claim: "Q² over 8/3 at T ≈ 0.5, largest L", paper: 0, precision: 0.05, scale: 1, depends_on_size: true}
  slope_grows:
    {figure: 14, claim: "−α grows with L: largest minus smallest L is above", paper: 0, at_least: true, scale: 4}
  slope_alpha0: {figure: 14, claim: "α₀ of −α(L) = α₀ + μ ln L + ν/L + ξ/L²", paper: 1.86, precision: 0.005}
  slope_mu: {figure: 14, claim: "μ of that fit", paper: 0.735, exact: 0.73510519, precision: 0.0005}  # 4/√3π
  slope_nu: {figure: 14, claim: "ν of that fit", paper: 0, exact: 0, precision: 0.5, scale: 1}
  slope_xi: {figure: 14, claim: "ξ of that fit", paper: -1, precision: 0.5}
  slope_ratio: {figure: 14, claim: "α(L) from Monte Carlo over theory, largest L", paper: 1, exact: 1, precision: 0.05}

  factor_s: {figure: 15, claim: "S_S(q)/T over 4/ω⁻, mean on the path", paper: 1, precision: 0.05}
  factor_q: {figure: 15, claim: "S_Q(q)/T over 8/ω⁺, mean on the path", paper: 1, precision: 0.05}
  factor_a: {figure: 15, claim: "S_A(q)/T over 2/ω⁻ + 2/ω⁺, mean on the path", paper: 1, precision: 0.05}
  dipole_peak: {figure: 15, claim: "S_S peaks at K: its value there over that at M, at least", paper: 1, at_least: true}
  sum_rule:
    {figure: 15, claim: "Sum rule S_A = S_Q/4 + S_S/2 + Nδ/3, worst relative miss", paper: 0, exact: 0, precision: 1e-12, scale: 1e-8}

  raw_dispersion:
    {figure: 16, claim: "Energy of the raw band over flavour waves, mean on the path", paper: 1, precision: 0.05}
  raw_dipole_weight:
    {figure: 16, claim: "p of the raw S_S weight ∝ ω^p, for ω < 2.1", paper: 0, precision: 0.05, scale: 1}

  raw_weight_vanishes: {figure: 17, claim: "p of the raw weight at K ∝ T^p", paper: 1, precision: 0.05}
  raw_intensity_gap:
    {figure: 17, claim: "Quantum height over the raw height at T ≈ 0.1, at least", paper: 100, at_least: true, depends_on_size: true}
  voigt_misfit:
    {figure: 17, claim: "Largest miss of a Voigt fit, over its height", paper: 0, precision: 0.05, scale: 1, depends_on_size: true}

  corrected_quadrupole_weight:
    {figure: 18, claim: "Corrected S_Q weight over flavour waves, mean on the path", paper: 1, precision: 0.05}
  corrected_weight:
    {figure: 18, claim: "Corrected S_A weight over flavour waves, mean on the path", paper: 1, precision: 0.05}
  corrected_weight_limit: {figure: 18, claim: "The same weight as T → 0", paper: 1, exact: 1}

  line_energy: {figure: 19, claim: "Line at K as T → 0: energy √27", paper: 5.196152422706632, exact: 5.196152422706632}
  line_weight: {figure: 19, claim: "Line at K as T → 0: weight 4/√3", paper: 2.309401076758503, exact: 2.309401076758503}
  shift_slope: {figure: 19, claim: "b of the shift Δω = bT", paper: 2.71, precision: 0.005}
  width_linear:
    {figure: 19, claim: "b of the width Γ = bT + cT²", paper: 0.07, precision: 0.005, depends_on_size: true}
  width_quadratic:
    {figure: 19, claim: "c of the width Γ = bT + cT²", paper: 3.26, precision: 0.005, depends_on_size: true}
  height_constant:  # exactly, the weight 4/√3 in a Gaussian of FWHM 0.02
    {figure: 19, claim: "a of the height I = a + bT", paper: 111, exact: 108.47689, precision: 0.5, depends_on_size: true}
  height_slope:
    {figure: 19, claim: "b of the height I = a + bT", paper: -1230, precision: 5, depends_on_size: true}
  damping_exponent:
    {figure: 19, claim: "p of the damping Γ ∝ k^p of long waves", paper: 2, precision: 0.1, depends_on_size: true}

  o3_cold_heat_capacity: {figure: 20, claim: "O(3) c(T → 0)", paper: 1, exact: 1}
  quantum_peak_higher:
    {figure: 20, claim: "T of the quantum peak minus that of u(3) is above", paper: 0, at_least: true, scale: 1.4}
  hot_slope_u3: {figure: 20, claim: "d ln c/d ln T above T = 10, u(3)", paper: -2, precision: 0.1}
  hot_slope_o3: {figure: 20, claim: "d ln c/d ln T above T = 10, O(3)", paper: -2, precision: 0.1}
  hot_slope_quantum: {figure: 20, claim: "d ln c/d ln T above T = 10, quantum", paper: -2, precision: 0.1}
  tail_u3: {figure: 20, claim: "c T² at high T, u(3)", paper: 0.16, exact: 1/6, precision: 0.005}
  tail_o3: {figure: 20, claim: "c T² at high T, O(3)", paper: 0.11, exact: 4/15, precision: 0.005}
  tail_quantum: {figure: 20, claim: "c T² at high T, quantum", paper: 3, exact: 8/3, precision: 0.5}
  tail_between:
    {figure: 20, claim: "u(3) lies above O(3) at high T: their c T² differ by at least", paper: 0, exact: -1/10, at_least: true, scale: 0.1}
  quantum_exponent:
    {figure: 20, claim: "p of the quantum c ∝ T^p at low T", paper: 2, precision: 0.1, depends_on_size: true}
  heat_velocity:
    {figure: 20, claim: "Velocity from that c, over the one from stiffness/χ", paper: 1, exact: 1, precision: 0.05, depends_on_size: true}

  gap_theory: {figure: 21, claim: "Gap at D = 0.2, flavour waves", paper: 1.562, exact: 1.56204994, precision: 0.0005}
  gap_simulation: {figure: 21, claim: "Gap at D = 0.2, dynamics at T = 0.05", paper: 1.562, precision: 0.078}
  gap_limit: {figure: 21, claim: "Gap at D = 0.2, dynamics as T → 0", paper: 1.562, exact: 1.56204994, precision: 0.0005}

  flat_band: {figure: 24, claim: "Flat band of the ferromagnet, 2z|J|", paper: 12, exact: 12}
  flat_band_width: {figure: 24, claim: "Its dispersion", paper: 0, exact: 0, scale: 1}
  flat_band_dipole: {figure: 24, claim: "Its S_S over its S_Q", paper: 0, exact: 0, scale: 1}
  anisotropy_gaps: {figure: 24, claim: "Share of the anisotropic ferromagnets that have a gap", paper: 1, exact: 1}
