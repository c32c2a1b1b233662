# Everything that the tests need, but for the cross-checkers that scripts/test takes from Debian.
name: dspmodel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - c-compiler
  - cxx-compiler
  - make
  - iverilog>=13
  - verilator>=5.036
  - yosys>=0.60
  - pip:
      - -e .[dev]
