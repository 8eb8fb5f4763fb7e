"""Typed records in, tables out, with a file for each question."""
