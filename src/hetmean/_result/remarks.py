"""What a reader should be told beside a result. Each remark is a sentence, or else empty."""

import numpy as np

from .fields import Fields, Status, provenance_of

FEW = 0.1


def rests_on_few(result: Fields, has_clusters: bool) -> str:
    """Say so if `effective_n` is under a tenth of n in any range."""
    if result.effective_n is None:
        return ""
    effective, n = np.ravel(result.effective_n), np.ravel(result.n)
    few = np.flatnonzero((effective < FEW * n) & (np.ravel(result.status) == Status.OK))
    if not few.size:
        return ""
    least = few[np.argmin(effective[few] / n[few])]
    count = f"about {effective[least]:,.0f}"
    count += f" cluster{'s' * int(effective[least] >= 1.5)}, from" if has_clusters else " of"
    count += f" the {n[least]:,} samples"
    if np.ndim(result.status) == 0:
        return f"the estimate rests on {count}"
    place = f"{result.keys.tolist()[least]!r:.80}" if result.keys is not None else "one"
    return f"few samples decide {few.size:,} of {n.size:,} ranges; {place} rests on {count}"


def gaussian_would_help(result: Fields) -> str:
    """Say so if a `too_few` result has the 2 samples or clusters that model="gaussian" needs."""
    provenance = provenance_of(result)
    if provenance.model == "gaussian" or provenance.design is None or result.effective_n is None:
        return ""
    if provenance.design == "samples":
        has_two = np.asarray(result.n) >= 2
    elif provenance.design == "clusters":
        has_two = np.asarray(result.effective_n) > 1 + 1e-9
    else:  # effective_n is at most 4 / (1/a + 1/b), which is under 4 if a or b is 1.
        has_two = np.asarray(result.effective_n) >= 4
    is_short = np.asarray(result.status) == Status.TOO_FEW
    if not (helped := np.count_nonzero(is_short & has_two)):
        return ""
    where = f" to {helped:,} of the {np.count_nonzero(is_short):,} with too few" * (
        is_short.ndim > 0
    )
    return f'if the noise is Gaussian, model="gaussian" gives a range{where}'
