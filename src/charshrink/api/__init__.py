"""The whole study from Python. It writes the command's config, and runs the command's workflow."""
