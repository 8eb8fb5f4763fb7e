"""Download, readers, transforms and simulated data. All end in one `Dataset` type."""
