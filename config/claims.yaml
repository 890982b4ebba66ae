# The paper's numbers (Remund et al., arXiv:2203.09819). docs/explanation/scorecard.md gives the rule.
# `precision` is half a unit of the last printed digit; 5% where the paper writes ≈ or shows
# agreement only in a figure; and 0 for an exact statement.
claims:
  fm_fq_boundary: {figure: 2, claim: "FM–FQ boundary at the SU(3) point, θ/π", paper: -3/4}
  afm_afq_boundary: {figure: 2, claim: "AFM–AFQ boundary at the SU(3) point, θ/π", paper: 1/4}
  sphere_moment: {figure: 6, claim: "⟨x₁²⟩ on the 5-sphere", paper: 1/6}

  lower_peak:
    {figure: 7, claim: "Lower peak of c, largest L", paper: 0.285, precision: 0.014, depends_on_size: true}
  upper_peak:
    {figure: 7, claim: "Upper peak of c, largest L", paper: 0.5, precision: 0.025, depends_on_size: true}
  scheme_4d: {figure: 7, claim: "4-D minus 5-D update, mean E/N", paper: 0, scale: 0.002}
  scheme_director: {figure: 7, claim: "d-vector minus 5-D update, mean E/N", paper: 0, scale: 0.002}

  trace: {figure: 9, claim: "Largest |Tr A − 1| is rounding", paper: 0, precision: 1e-12, scale: 1e-8}
  energy_drift:
    {figure: 9, claim: "Drift of the total energy", paper: 0.03, precision: 0.005, depends_on_size: true}

  cold_heat_capacity: {figure: 13, claim: "c(T → 0)", paper: 2}
  transition:
    {figure: 13, claim: "Peak of c, T*, largest L", paper: 0.43, precision: 0.021, depends_on_size: true}
  transition_falls:
    {figure: 13, claim: "T* falls with L: smallest minus largest L is above", paper: 0, at_least: true, scale: 0.02}

  ordered_moment: {figure: 14, claim: "Q²(T → 0)", paper: 8/3}
  slope_alpha0: {figure: 14, claim: "α₀ of −α(L) = α₀ + μ ln L + ν/L + ξ/L²", paper: 1.86, precision: 0.005}
  slope_mu: {figure: 14, claim: "μ of that fit", paper: 0.735, precision: 0.0005}
  slope_nu: {figure: 14, claim: "ν of that fit", paper: 0, precision: 0.5, scale: 1}
  slope_xi: {figure: 14, claim: "ξ of that fit", paper: -1, precision: 0.5}
  slope_ratio: {figure: 14, claim: "α(L) from Monte Carlo over theory, largest L", paper: 1, precision: 0.05}

  factor_s: {figure: 15, claim: "S_S(q)/T over 4/ω⁻, mean on the path", paper: 1, precision: 0.05}
  factor_q: {figure: 15, claim: "S_Q(q)/T over 8/ω⁺, mean on the path", paper: 1, precision: 0.05}
  factor_a: {figure: 15, claim: "S_A(q)/T over 2/ω⁻ + 2/ω⁺, mean on the path", paper: 1, precision: 0.05}
  sum_rule:
    {figure: 15, claim: "Sum rule S_A = S_Q/4 + S_S/2 + Nδ/3, worst relative miss", paper: 0, precision: 1e-12, scale: 1e-8}

  corrected_weight:
    {figure: 18, claim: "Corrected S_A weight over flavour waves, mean on the path", paper: 1, precision: 0.05}
  corrected_weight_limit: {figure: 18, claim: "The same weight as T → 0", paper: 1}

  line_energy: {figure: 19, claim: "Line at K as T → 0: energy √27", paper: 5.196152422706632}
  line_weight: {figure: 19, claim: "Line at K as T → 0: weight 4/√3", paper: 2.309401076758503}
  shift_slope: {figure: 19, claim: "b of the shift Δω = bT", paper: 2.71, precision: 0.005}
  width_linear:
    {figure: 19, claim: "b of the width Γ = bT + cT²", paper: 0.07, precision: 0.005, depends_on_size: true}
  width_quadratic:
    {figure: 19, claim: "c of the width Γ = bT + cT²", paper: 3.26, precision: 0.005, depends_on_size: true}
  height_constant:
    {figure: 19, claim: "a of the height I = a + bT", paper: 111, precision: 0.5, depends_on_size: true}
  height_slope:
    {figure: 19, claim: "b of the height I = a + bT", paper: -1230, precision: 5, depends_on_size: true}

  o3_cold_heat_capacity: {figure: 20, claim: "O(3) c(T → 0)", paper: 1}
  tail_u3: {figure: 20, claim: "c T² at high T, u(3)", paper: 0.16, precision: 0.005}
  tail_o3: {figure: 20, claim: "c T² at high T, O(3)", paper: 0.11, precision: 0.005}
  tail_quantum: {figure: 20, claim: "c T² at high T, quantum", paper: 3, precision: 0.5}
  quantum_exponent:
    {figure: 20, claim: "p of the quantum c ∝ T^p at low T", paper: 2, precision: 0.1, depends_on_size: true}

  gap_theory: {figure: 21, claim: "Gap at D = 0.2, flavour waves", paper: 1.562, precision: 0.0005}
  gap_simulation: {figure: 21, claim: "Gap at D = 0.2, dynamics at T = 0.05", paper: 1.562, precision: 0.078}
  gap_limit: {figure: 21, claim: "Gap at D = 0.2, dynamics as T → 0", paper: 1.562, precision: 0.0005}
  flat_band: {figure: 24, claim: "Flat band of the ferromagnet, 2z|J|", paper: 12}
