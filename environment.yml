# The parallel version, with nothing to compile. From this folder: conda env create -f environment.yml
name: rksymmfoam
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.10
  - openmpi
  - mpi4py
  - petsc=*=real_*
  - petsc4py
  - pip
  - pip: [.]
