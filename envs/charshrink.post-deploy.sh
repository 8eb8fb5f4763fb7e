#!/usr/bin/env bash
# Link the copy of charshrink that started the workflow into the new environment. A link, unlike an install, keeps the
# jobs on the very code whose fingerprint decides what is rerun. This runs only once, so a job that another copy
# planned finds the wrong code here, and refuses to run.
set -euo pipefail

packages=$("$CONDA_PREFIX/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
ln -sfn "${CHARSHRINK_PACKAGE:?is set by workflow/rules/common.smk}" "$packages/charshrink"
