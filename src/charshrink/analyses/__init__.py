"""Typed records in, tables out, grouped as the sections of the report are."""
