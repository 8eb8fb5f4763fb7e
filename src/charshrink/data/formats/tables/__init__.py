"""From bytes to cells, and which cells are what. A format with rules of its own has a file of its own."""
