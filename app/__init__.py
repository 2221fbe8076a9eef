"""Pairfund. Its public interface is HTTP, the command line and `app.main:app`."""

import os

# The matrices here are small, and the parallelism is in workers. On a busy machine, BLAS threads
# that wait for each other make a fit hundreds of times slower. NumPy reads this as it loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
