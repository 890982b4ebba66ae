# The reproduction: the paper's lattices and resolution, with the fast sampler and integrator.
sampler: {thermalisation: 800}
integration: {time_step: 2/15, steps_per_sample: 3}
sphere: {points: 1e8}
phase_diagram: {angles_per_job: 3, steps: 1000, peak_steps: 2000, most_steps: 8000}
two_peaks:
  steps: 1e4
  scheme_steps: 6e4
  scheme_temperatures: [0.25, 0.272, 0.294, 0.316, 0.34, 0.38, 0.42, 0.455, 0.48, 0.5, 0.52, 0.545, 0.57, 0.61, 0.66, 0.72]
heat_capacity: {steps: 5000, peak_steps: 1.6e4, least_sites: 2000}
structure_factor: {steps: 4000}
spectra: {trajectories: 64, colder_trajectories: 32}
line: {trajectories: 32, windows: 9}
comparison: {steps: 2e4, o3_steps: 1e5, quantum_sweeps: 4e4}
