# Tiny, for tests. The figures are not meant to be read.
sampler: {thermalisation: 200, spacing: 10}
sphere: {points: 1e4}
phase_diagram:
  size: 6
  angles: [-0.9, -0.5, 0, 0.4]
  angles_per_job: 4
  temperatures: [0.01, {from: 0.1, to: 1.5, count: 15, spacing: log}]
  steps: 300
  peak_steps: 300
two_peaks: {sizes: 6, steps: 300, scheme_steps: 300, scheme_multi_hit: true}
heat_capacity: {sizes: [6, 9], steps: 300, peak_steps: 300, theory_sizes: [12, 24, 48, 96]}
structure_factor: {size: 6, steps: 300}
conservation: {size: 6, samples: 50}
spectra: {size: 12, trajectories: 8, colder_trajectories: 8}
line: {size: 6, resolution: 0.1, trajectories: 4}
comparison: {size: 6, steps: 300, quantum_size: 3, quantum_sweeps: 1000}
