"""A mobile network's cell broadcast side. The only public Python API is `bscd.testing`."""

__version__ = "1.0.0"
