"""Speed, as ratios within one run. Run each alone on a quiet machine."""

import app  # noqa: F401  # It sets the number of BLAS threads, which must precede NumPy.
