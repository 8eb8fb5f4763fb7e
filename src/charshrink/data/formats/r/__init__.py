"""R's files: their serialisation, their vectors, and the objects that hold expression data."""
