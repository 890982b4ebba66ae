# The first release made the files beside this, with each trajectory in a job of its own.
lattice: square
hamiltonian:
  bonds: [{sites: [0, 0], cell: [1, 0], exchange: 1}, {sites: [0, 0], cell: [0, 1], exchange: -1}]
  single_ion: [0, 0, -0.5]
dynamics: {size: 4, temperatures: 0.05, q: [0.5, 0], trajectories: 3, resolution: 1, thermalisation: 50}
