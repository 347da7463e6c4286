"""Each heuristic as an expression in the source, and the expression that switches it off."""

from typing import NamedTuple


class Switch(NamedTuple):
    """`text` occurs once in the source, and marks the expression with «». `suites` can feel it."""

    suites: str
    text: str
    off: str


SWITCHES = {
    # rounding.c
    "twins": Switch("rounded", "«without_twins(runs, values, counts)»", "runs"),
    "twins stand apart": Switch("rounded", "«apart > APART * (high - low)»", "1"),
    "commonest value as anchor": Switch(
        "rounded", "«anchor_of(&runs, run_of(&runs, middle))»", "run_of(&runs, middle)"
    ),
    "anchor's reach": Switch("rounded", "«distance <= reach»", "1"),
    "plain divisor": Switch("rounded", "«plain_divisor(near.value, near.size)»", "0"),
    "divisor leaves one out": Switch("rounded", "«size > FEW_VALUES» ? size", "0"),
    "usual gap": Switch("rounded", "«usual_gap(near.value, near.size)»", "0"),
    "hollows": Switch("rounded", "«count_of(&runs, anchor) > 1»", "0"),
    "all there is": Switch("rounded", "«runs->size <= FEW_VALUES»", "0"),
    "lonely spike": Switch("rounded", "!«is_lonely(from, run, between)»", "0"),
    "smooth peak": Switch("rounded", "if («between <= (double)STRAYS»)", "1"),
    "most rarity": Switch("rounded", "«MAX_RARITY * (others + 1)»", "1e300"),
    "picking": Switch("rounded", "«PICKING * log((double)runs.size)»", "0"),
    "tail spike": Switch("rounded", "«4 * anchor > samples_in(runs, 0, runs->size)»", "0"),
    "whole share": Switch("rounded", "«hm_min(widest.share / WHOLE_SHARE, 1)»", "1"),
    "minority": Switch("rounded", "«widest.share < MINORITY»", "0"),
    "rounded twice": Switch("rounded", "step += «step > DEPTH * divisor»", "0"),
    "stated, and rounded twice": Switch("rounded", "«stated < step && step < 2 * stated»", "0"),
    "strays off the lattice": Switch(
        "rounded", "«hm_min(STRAYS, samples_in(near, 0, near->size) / 8)»", "0"
    ),
    # weights on rounded
    "slices": Switch("rounded", "«points->step == 0» ||", "1"),
    "two steps": Switch("rounded", "times(«4», squared(step_of", "0"),
    "unit from step": Switch("rounded", "«0.9 * step»", "0"),
    # mixture
    "momentum": Switch("plain bars vectors", "«(float)round / (float)(round + 2)»", "0"),
    "EM": Switch("plain", "«round < rounds»", "0"),
    "half rounds": Switch("plain bars vectors", "«2.8» * doublings", "1.8"),
    "information cost": Switch("plain", "plus(«recipe->narrow_cost»,", "0"),
    "few cost": Switch("plain", "same(«recipe->few_cost»)", "0"),
    "fading": Switch("plain", "«sub(same(2), mantissa_of(base))»", "same(1)"),
    "hopeless": Switch("plain", "hopeless = «HOPELESS + 1»", "HOPELESS"),
    "coarse": Switch("plain", "«n <= FEW_SAMPLES»", "0"),
    "narrowest": Switch("plain", "plus(«recipe->narrowest»,", "0.01f"),
    "sigma at node": Switch("plain", "«SIGMA_OVER_MEDIAN» * median", "1"),
    "rings": Switch("plain", "«start < nodes»;", "0"),
    "ring width": Switch("plain", "«RING_NODES + 1» -", "RING_NODES"),
    "ring share": Switch("plain", "«ring.share»", "1e9f"),
    "ring few": Switch("plain", "«recipe->ring.few»", "0"),
    "ring doubt 512": Switch("plain", "«0.35» * doublings", "0"),
    "ring doubt 16384": Switch("plain", "«0.5» * doublings(n, 16384)", "0"),
    "ring few rise": Switch("plain", "«0.04 * n»", "1.5"),
    "narrow rise": Switch("plain", "«0.12» * doublings", "0"),
    "cap": Switch("plain bars", "«cap_scores(points, view->deviation)»", "(void)0"),
    # bars
    "trusted narrowest": Switch("bars", "times(«recipe->trusted.narrowest»,", "0"),
    "trusted narrow": Switch("bars", "times(«recipe->trusted.narrow_cost»,", "0"),
    "trusted doubt": Switch("bars", "times(«recipe->trusted.doubt»,", "0"),
    "stretch": Switch("bars", "-«STRETCH»", "1"),
    "tempering": Switch("bars", "«TEMPERING» * bars", "1"),
    "wild": Switch("bars", "«-WILD * WILD»", "-1e12f"),
    "floors": Switch("bars", "«FLOORS_PRIOR» / ", "1e-30f"),
    "rescale": Switch(
        "bars", "«over(view->inverse_scale[c], squared(roots))»", "view->inverse_scale[c]"
    ),
    "nearest": Switch("vectors", "same(«NEAREST»)", "0.03f"),
    "others": Switch("vectors", "times(«others»,", "1"),
    "close pair": Switch("vectors", "> «PAIR_CHANCE»", "-1"),
    "hidden pile": Switch("piles", "«bool(towers.any())»", "False"),
}
