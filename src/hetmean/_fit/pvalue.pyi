import numpy as np

TESTED: np.dtype[np.void]
