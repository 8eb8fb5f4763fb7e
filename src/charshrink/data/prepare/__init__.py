"""Labels, the sample sheet's join, symbols, the scale and the transforms."""

from charshrink.moved import forwarding

__getattr__ = forwarding(__name__)  # this was the module that is now `steps`
