# The reproduction: the paper's lattices and resolution, with the fast sampler and integrator.
sampler: {thermalisation: 800}
integration: {time_step: 2/15, steps_per_sample: 3}
sphere: {points: 1e8}
phase_diagram: {angles_per_job: 3, steps: 400, peak_steps: 2000, most_steps: 8000}
two_peaks: {steps: 1e4, least_sites: 5000, scheme_steps: 5000, scheme_overrelaxation: 2, scheme_multi_hit: true}
heat_capacity:
  steps: 5000
  peak_steps: 3.2e4
  peak_ranges: {12: [0.412, 0.478], 24: [0.409, 0.454], 48: [0.405, 0.447], 96: [0.403, 0.448]}
  least_sites: 2000
structure_factor: {steps: 4000}
spectra: {trajectories: 64, colder_trajectories: 32}
line: {trajectories: 16, windows: 2, reach: 0.38}
comparison: {steps: 2e4, o3_steps: 1e5, quantum_sweeps: 2e4, quantum_cold_effort: 24}

unless_given:  # these follow from other keys, and give way if you set one of those
  integration.time_step: [steps_per_sample, integrator]
  phase_diagram.most_steps: [steps, peak_steps]
  two_peaks.least_sites: [steps, scheme_steps]
  heat_capacity.peak_ranges: [peak_temperatures]
  heat_capacity.least_sites: [steps, peak_steps]
  comparison.o3_steps: [steps]
