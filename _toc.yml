format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/tutorial
      - file: book/explorer
  - caption: The paper
    chapters:
      - file: book/introduction
      - file: book/geometry
      - file: book/scattering
      - file: book/results
      - file: book/conclusions
      - file: book/appendix_a
      - file: book/appendix_b
      - file: book/appendix_c
      - file: book/appendix_d
      - file: book/errata
      - file: book/report
  - caption: Beyond the paper
    chapters:
      - file: book/beyond/real_samples
      - file: book/beyond/paper_converged
      - file: book/beyond/exact
      - file: book/beyond/method
  - caption: Devices
    chapters:
      - file: book/beyond/cavities
      - file: book/beyond/smooth
      - file: book/beyond/materials
  - caption: In the laboratory
    chapters:
      - file: book/beyond/measurement
      - file: book/beyond/gates
      - file: book/beyond/angles
      - file: book/beyond/microscope
  - caption: Reference
    chapters:
      - file: book/reference/conventions
      - file: book/reference/installing
      - file: book/reference/rerunning
      - file: book/reference/browser
      - file: book/reference/values
      - file: book/reference/laboratory
      - file: book/reference/sweeps
      - file: book/reference/accuracy
      - file: book/reference/api
      - file: book/reference/layout
      - file: book/reference/bibliography
