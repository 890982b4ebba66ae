# What the paper computed, at its own sizes. A preset adds the effort, and may shrink the sizes.
# The model is J1 = 0, J2 = −1 on the triangular lattice unless a section says otherwise.
preset: quick
seed: 1
precision: float32
j1: 0  # other couplings give Figs. 4, 16, 18 and 21 alone, and no scorecard
j2: -1

sampler:
  update: heat_bath
  overrelaxation: 3
  annealing: 0  # start from the ordered state
  exchange_interval: 10
  exchange_everywhere: false  # only where temperatures are close enough to exchange
  spacing: 50

integration: {integrator: rk5, time_step: 0.1, steps_per_sample: 4}

phase_diagram:  # Figs. 3 and 8; J1 = cos θ, J2 = sin θ
  size: 48
  angles:  # θ/π; closer where there are two peaks
    - {from: -0.975, to: 0.975, count: 40}
    - -0.75  # the two SU(3) points
    - 0.25
    - -0.335
    - -0.3
    - -0.25
    - -0.315
    - 0.45
    - 0.4875
  temperatures: [0.01, {from: 0.04, to: 1.2, count: 47, spacing: log}]

two_peaks:  # Fig. 7
  j1: 1
  j2: -1.5
  sizes: [42, 63, 84]
  temperatures:
    - {from: 0.1, to: 0.22, count: 4}
    - {from: 0.25, to: 0.325, count: 16}
    - {from: 0.35, to: 0.47, count: 6}
    - {from: 0.485, to: 0.56, count: 16}
    - {from: 0.58, to: 0.8, count: 6}
  lower_peak: [0.25, 0.325]  # where each peak is fitted
  upper_peak: [0.485, 0.56]
  scheme_temperatures:
    - {from: 0.255, to: 0.32, count: 14}
    - {from: 0.345, to: 0.46, count: 4}
    - {from: 0.485, to: 0.56, count: 10}
    - {from: 0.59, to: 0.77, count: 4}
  scheme_overrelaxation: 1

heat_capacity:  # Figs. 13 and 14
  sizes: [12, 24, 48, 96]
  temperatures:
    - {from: 0.01, to: 0.1, count: 13}
    - {from: 0.14, to: 0.29, count: 4}
    - {from: 0.33, to: 0.395, count: 4}
    - {from: 0.458, to: 0.5, count: 4}
    - {from: 0.53, to: 1, count: 7, spacing: log}
  peak_temperatures: {from: 0.39, to: 0.483, count: 32}
  fit_from: {12: 0.01, 24: 0.01, 48: 0.0252403, 96: 0.0343658}  # the paper's windows for α(L)
  fit_to: 0.100177
  theory_sizes: [12, 24, 48, 96, 150, 250, 400, 650, 1000]

structure_factor: {size: 96, temperature: 0.03}  # Fig. 15

conservation: {size: 24, temperature: 0.1, time_step: 0.02, steps_per_sample: 20, samples: 5000}

spectra:  # Figs. 4, 16, 18 and 21: computed at `resolution`, corrected, then broadened
  size: 96
  temperature: 0.05
  easy_plane: 0.2
  resolution: 0.15
  broadening: 0.35
  colder_temperatures: [0.005, 0.0125, 0.025]  # with `temperature`, they lead to T = 0

line:  # Figs. 17 and 19
  size: 96
  temperatures: [0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.125, 0.15]
  resolution: 0.02
  linear_up_to: 0.05  # the range of the straight-line fits to T = 0

comparison:  # Fig. 20
  size: 48
  temperatures:
    - {from: 0.01, to: 0.3, count: 9, spacing: log}
    - {from: 0.35, to: 0.47, count: 11}
    - {from: 0.5, to: 0.7, count: 11}
    - {from: 0.76, to: 60, count: 17, spacing: log}
  quantum_size: 48
  quantum_temperatures:
    - {from: 0.2, to: 0.65, count: 4}
    - {from: 0.78, to: 1.6, count: 10, spacing: log}
    - {from: 1.9, to: 60, count: 13, spacing: log}
  power_law_up_to: 0.7
  tail_from: 5

ferromagnets:  # Fig. 24: the diagonals of J and D
  - {exchange: [-1, -1, -1], single_ion: [0, 0, 0]}
  - {exchange: [-1, -0.8, -0.8], single_ion: [0, 0, 0]}
  - {exchange: [-1, -1, -1], single_ion: [-1, -0.5, -0.5]}
  - {exchange: [-1, -1, -0.8], single_ion: [-1, -0.8, -0.8]}
