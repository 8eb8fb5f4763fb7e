"""Accessions, addresses, and downloads that retry."""
