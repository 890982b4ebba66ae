# A first look: every figure shows its physics, on smaller lattices.
sampler: {thermalisation: 400, spacing: 25}
sphere: {points: 1e6}
phase_diagram:
  size: 18
  angles: [{from: -23/24, to: 23/24, count: 24}, -0.325, 0.485]
  angles_per_job: 7
  temperatures: [0.01, {from: 0.06, to: 1.2, count: 31, spacing: log}]
  steps: 1000
  peak_steps: 3000
  most_steps: 2e4
two_peaks: {sizes: 42, steps: 2e4, scheme_steps: 6e4}
heat_capacity: {sizes: [12, 24, 36], steps: 3000, peak_steps: 6000}
structure_factor: {size: 48, steps: 1000}
conservation: {samples: 1500}
spectra: {size: 48, trajectories: 64, resolution: 0.2}
line: {size: 36, resolution: 0.04, trajectories: 32}
comparison: {size: 18, steps: 8000, quantum_size: 12, quantum_sweeps: 2.5e4}
