"""Long measurements. Run each from the project's root, as in: python -m benchmarks.speed"""

import os

# Before NumPy is imported: every measurement is of one thread.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
