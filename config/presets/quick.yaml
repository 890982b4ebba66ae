# A first look: every figure shows its physics, on smaller lattices.
sampler: {thermalisation: 400, spacing: 25}
integration: {time_step: 2/15, steps_per_sample: 3}
sphere: {points: 1e6}
phase_diagram:
  size: 18
  angles: [{from: -23/24, to: 23/24, count: 24}, -0.75, -0.325, 0.25, 0.485]
  angles_per_job: 4
  temperatures: [0.01, {from: 0.06, to: 1.2, count: 31, spacing: log}]
  steps: 700
  peak_steps: 1300
  overrelaxation: 1  # on so small a lattice, more would cost more than they gain
  most_steps: 6000
two_peaks:
  sizes: 42
  steps: 4000
  scheme_steps: 3600
  scheme_temperatures: [{from: 0.26, to: 0.316, count: 8}, 0.37, 0.43, 0.48, 0.505, 0.53, 0.56, 0.62, 0.7]
  scheme_multi_hit: true
heat_capacity:
  sizes: [12, 24, 36]
  steps: 2500
  peak_steps: 7000
  peak_ranges: {12: [0.412, 0.478], 24: [0.409, 0.454], 36: [0.406, 0.451]}
structure_factor: {size: 48, steps: 1000}
conservation: {samples: 600}
spectra: {size: 48, trajectories: 32, colder_trajectories: 16, resolution: 0.2}
line: {size: 36, resolution: 0.04, trajectories: 16, reach: 0.42}
comparison:
  size: 18
  steps: 8000
  quantum_size: 12
  quantum_temperatures: [0.44, 0.62, {from: 0.82, to: 1.6, count: 7, spacing: log}, {from: 1.9, to: 60, count: 13, spacing: log}]
  quantum_sweeps: 1.2e4
  quantum_cold_effort: 2

unless_given:  # these follow from other keys, and give way if you set one of those
  integration.time_step: [steps_per_sample, integrator]
  phase_diagram.most_steps: [steps, peak_steps]
  heat_capacity.peak_ranges: [peak_temperatures]
