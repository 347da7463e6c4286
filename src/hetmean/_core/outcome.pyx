"""What the compiled fit answers. Python's view of it is derived from outcome.pxd."""

import numpy as np

cdef Outcome specimen

OUTCOME = np.asarray(<Outcome[:1]>&specimen).dtype
