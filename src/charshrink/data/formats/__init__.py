"""From a file to a table of values with its annotations. Nothing here knows of outcomes."""

from charshrink.moved import forwarding

__getattr__ = forwarding(__name__)  # this was the module that is now `detect`
