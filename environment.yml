# conda env create -f environment.yml && conda activate u3mag && pip install --no-deps -e .
name: u3mag
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - gemmi==0.7.5
      - llvmlite==0.50.0
      - matplotlib==3.11.2
      - netcdf4==1.7.6
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - periodictable==2.1.0
      - pillow==13.0.0
      - psutil==7.2.2
      - pydantic==2.14.4
      - pyyaml==6.0.5
      - rich==15.0.0
      - scipy==1.17.1
      - snakemake[reports]==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0
      - spglib==2.8.0
      - tqdm==4.70.2
      - xarray==2026.9.0
