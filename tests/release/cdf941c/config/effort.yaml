# The paper's own algorithms and counts, for a cluster.
sampler:
  update: metropolis_5d
  overrelaxation: 0
  annealing: 1e6
  thermalisation: 1e6
  exchange_interval: 100
  exchange_everywhere: true
  spacing: 1e4
integration: {integrator: rk4, time_step: 0.02, steps_per_sample: 20}
sphere: {points: 1e8}
phase_diagram: {angles_per_job: 1, steps: 5e5, peak_steps: 5e5}
two_peaks: {steps: 5e5, scheme_steps: 5e5, scheme_overrelaxation: 0}
heat_capacity: {steps: 5e5, peak_steps: 5e5}
structure_factor: {steps: 5e5}
spectra: {trajectories: 500, resolution: 0.02}
line: {trajectories: 500}
comparison: {steps: 5e5, quantum_sweeps: 4e5}
