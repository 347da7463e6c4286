"""What the compiled fit answers. Python's view of it is derived from outcome.pxd."""

import numpy as np

cdef Coordinate specimen

COORDINATE = np.asarray(<Coordinate[:1]>&specimen).dtype
OUTCOME = COORDINATE["own"]
