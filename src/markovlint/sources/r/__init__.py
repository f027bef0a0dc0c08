"""R scripts as a source. They are read, and never run."""
