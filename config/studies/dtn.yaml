# NiCl₂·4SC(NH₂)₂, known as DTN, with the couplings of Zvyagin et al., PRL 98, 047205 (2007).
# Quantum fluctuations keep it from ordering: its magnetisation stays at zero until a field along c
# closes the gap at 2.4 T, and it saturates at 12.6 T. The measured fields are 2.1 T and 12.6 T.
# Flavour waves miss that gap.
units: {energy: K}
lattice: cubic
g_factor: 2.26
parameters: {B: 0}
hamiltonian:
  bonds:
    - {cell: [0, 0, 1], exchange: 2.2}
    - {cell: [1, 0, 0], exchange: 0.18}
    - {cell: [0, 1, 0], exchange: 0.18}
  single_ion: [0, 0, 8.9]
  field: [0, 0, B]
sweep:
  B: [0, 1, 1.5, 2, 2.5, 3, 4, 6, 8, 10, 11.5, 12.5, 13, 14]
quantum: {method: monte_carlo, size: [4, 4, 16], temperatures: 0.3, steps: 1000}
