"""The report's section on confounding: could something other than the genes explain the result?"""
