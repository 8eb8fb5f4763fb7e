"""Imported first by every script, so that a job runs the very copy of charshrink that planned it.

Only the package is loaded from there. The libraries that it imports come from the job's own environment.
"""

import gc
import os
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

gc.disable()  # the imports make no garbage, and looking for some slows them; `job` turns it on again

# A container may be started without the planner's variables.
package = Path(os.environ.get("CHARSHRINK_PACKAGE") or Path(__file__).parents[2] / "src/charshrink")
if package.is_dir() and "charshrink" not in sys.modules:
    spec = spec_from_file_location("charshrink", package / "__init__.py")
    sys.modules["charshrink"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["charshrink"])
