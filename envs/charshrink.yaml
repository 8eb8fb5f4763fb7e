# Written from requirements.txt by `make envs/charshrink.yaml`. Jobs load charshrink itself from the workflow.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - anndata==0.12.19
  - geoparse==2.0.4
  - h5py==3.16.0
  - jinja2==3.1.6
  - jsonschema==4.26.0
  - llvmlite==0.50.0
  - matplotlib-base==3.11.2
  - numba==0.68.0
  - numpy==2.4.6
  - openpyxl==3.1.5
  - pandas==2.3.3
  - psutil==7.2.2
  - pyyaml==6.0.3
  - requests==2.34.2
  - scikit-learn==1.9.1
  - scikit-survival==0.28.0
  - scipy==1.17.1
  - seaborn-base==0.13.2
  - six==1.17.0
  - threadpoolctl==3.7.0
  - urllib3==2.8.0
  - xlsxwriter==3.2.9
