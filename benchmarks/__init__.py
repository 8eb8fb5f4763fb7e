"""Speed, memory and accuracy, each as a ratio measured side by side in one run: `python -m benchmarks [PART …]`."""
