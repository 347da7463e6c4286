"""What the compiled fit answers. Python's view of it is derived from outcome.pxd."""

from .problem cimport Peak

import numpy as np

cdef Coordinate specimen
cdef Peak peak

COORDINATE = np.asarray(<Coordinate[:1]>&specimen).dtype
OUTCOME = COORDINATE["own"]
PEAK = np.asarray(<Peak[:1]>&peak).dtype
