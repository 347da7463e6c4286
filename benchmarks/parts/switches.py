"""Each heuristic as an expression in the source, and the expression that switches it off."""

from typing import NamedTuple


class Switch(NamedTuple):
    """`text` occurs once in the source, and marks the expression with «». `suite` can feel it."""

    suite: str
    text: str
    off: str


_STEP = {
    "twins": ("«without_twins(runs, values, counts)»", "runs"),
    "twins stand apart": ("«apart > APART * (high - low)»", "1"),
    "anchor": ("«anchor_of(&runs, run_of(&runs, middle))»", "run_of(&runs, middle)"),
    "anchor's radius": ("«distance <= radius»", "1"),
    "one value left out": ("«size > FEW_VALUES» ? size", "0"),
    "usual gap": ("«usual_gap(near.value, near.size)»", "0"),
    "hollows": ("«count_of(&runs, anchor) > 1»", "0"),
    "bare gaps": ("«runs->size <= FEW_VALUES»", "0"),
    "placeholders": ("!«is_placeholder(from, run, between)»", "0"),
    "smooth peaks": ("if («between <= (double)STRAYS»)", "1"),
    "limit on rarity": ("«MAX_RARITY * (others + 1)»", "1e300"),
    "price of picking": ("«PICKING * log((double)runs.size)»", "0"),
    "spikes in a tail": ("«4 * anchor > samples_in(runs, 0, runs->size)»", "0"),
    "partial steps": ("«hm_min(widest.share / WHOLE_SHARE, 1)»", "1"),
    "grain": ("«widest.share < MINORITY»", "0"),
    "strays": ("«hm_min(STRAYS, samples_in(near, 0, near->size) / 8)»", "0"),
    "rounded twice": ("step += «step > DEPTH * divisor»", "0"),
    "stated, and rounded twice": ("«stated < step && step < 2 * stated»", "0"),
    "slices": ("if («points->step == 0» ||", "1"),
    "two steps": ("times(«4», squared(step_of", "0"),
    "nodes from the step": ("«0.9 * step»", "0"),
}
_WEIGHTS = {
    "σ on a node": ("«SIGMA_OVER_MEDIAN» * median", "1"),
    "coarse nodes": ("«n <= SMALL»", "0"),
    "narrowest scale": ("plus(«recipe->narrowest»,", "0.01f"),
    "fading": ("«sub(same(2), mantissa_of(base))»", "same(1)"),
    "EM": ("«t <= rounds»", "0"),
    "momentum": ("«t < rounds»", "0"),
    "cost of information": ("plus(«recipe->information_cost»,", "0"),
    "its rise with n": ("«TEST_LARGE_INFORMATION_RISE» *", "0"),
    "cost of few": ("times(«recipe->few_cost»,", "0"),
    "rings": ("«start < nodes»;", "0"),
    "widest rings": ("«RING_NODES + 1» -", "RING_NODES"),
    "rings' share": ("«ring.share»", "1e9f"),
    "doubt of small rings": ("«recipe->ring.few»", "0"),
    "doubt's rise with n": ("«TEST_LARGE_RING_DOUBTED_RISE» *", "0"),
    "doubt's late rise": ("«TEST_LARGE_RING_DOUBTED_LATE_RISE» *", "0"),
}
_BARS = {
    "cap": ("«cap_scores(points, view->deviation)»", "(void)0"),
    "floors": ("«FLOORS_PRIOR» / ", "1e-30f"),
    "tempering": ("«TEMPERING» * bars", "1"),
    "stretch": ("-«STRETCH»", "1"),
    "wild samples": ("«-WILD * WILD»", "-1e12f"),
    "common factor": ("«over(view->inverse_scale[c], squared(roots))»", "view->inverse_scale[c]"),
    "trust in the narrowest scale": ("times(«recipe->trusted.narrowest»,", "0"),
    "trust in the cost of information": ("times(«recipe->trusted.information_cost»,", "0"),
    "trust in the doubt": ("times(«recipe->trusted.doubt»,", "0"),
}
_VECTORS = {
    "least deviation": ("same(«NEAREST»)", "0.03f"),
    "offsets' factor": ("times(«others»,", "1"),
    "close pair": ("> «PAIR_CHANCE»", "-1"),
}
_PILES = {"hidden pile": ("«bool(towers.any())»", "False")}

SWITCHES = {
    name: Switch(suite, *texts)
    for suite, group in zip(
        ("rounded", "plain", "bars", "vectors", "piles"),
        (_STEP, _WEIGHTS, _BARS, _VECTORS, _PILES),
        strict=True,
    )
    for name, texts in group.items()
}
