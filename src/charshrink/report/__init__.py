"""Tables and pictures in, one self-contained page out."""
