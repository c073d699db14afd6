"""The belief under gauge noise: one filter of the steady wear for each node of the rate factor.

At a node, the wear is held as a normal variable plus the process's own growth over a pending time,
which keeps its first three cumulants (assumed-density filtering; Minka, A family of algorithms for
approximate Bayesian inference, 2001, chapter 3). Running for a while only lengthens the pending
time. A reading y, with the curve x and the gauge's density g, gives

    p(u | y) proportional to g(y - x(u)) * integral of N(u - z; mean, variance) f(z) dz,

where f is the law of the pending growth. The integral over z is a trapezoid sum in ln z, and for
each z the normal part is updated as in an iterated Kalman filter. The error is normal in the real
wear throughout. Failure is left out here: wear never falls, so it is enough to condition on
survival when the belief is used.

A node holds its log-likelihood, the wear's mean and variance, and the pending time. These are
smooth in the log factor, so the grid follows the posterior by cubic interpolation.
"""

import math

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.wear.curve import steady_wear, wear_and_speed
from wearline.engine.wear.law import GAMMA, Law, mean_rate
from wearline.engine.wear.memory import (
    FIRST_NODE,
    GRID_START,
    GRID_STEP,
    HIGHEST,
    LOWEST,
    NODES,
    PREVIOUS,
)
from wearline.engine.wear.scaled import Unit, law_with, log_prior

LOG_LIKELIHOOD, MEAN, VARIANCE, PENDING = range(4)
Node = tuple[float, float, float, float]

REACH = 5.5
"""The grid spans this many deviations of the log factor to each side."""
_NEARLY_NORMAL = 1000.0
"""From this standard time on, the growth counts as normal."""
_LARGEST_LOG_FACTOR = 30.0


@kernel_on_views
def _stored(memory: Floats, node: int, column: int) -> float:
    return float(memory[FIRST_NODE + 4 * node + column])


@kernel_on_views
def node_at(memory: Floats, log_factor: float) -> Node:
    """Interpolated within the grid, and cautiously extended beyond it."""
    step = memory[GRID_STEP]
    place = (log_factor - memory[GRID_START]) / step if step > 0.0 else 0.0
    if 0.0 <= place <= NODES - 1:
        k = min(max(int(place) - 1, 0), NODES - 4)
        t = place - k
        a, b = -(t - 1.0) * (t - 2.0) * (t - 3.0) / 6.0, t * (t - 2.0) * (t - 3.0) / 2.0
        c, d = -t * (t - 1.0) * (t - 3.0) / 2.0, t * (t - 1.0) * (t - 2.0) / 6.0

        def cubic(column: int) -> float:
            at = FIRST_NODE + 4 * k + column
            return float(
                a * memory[at] + b * memory[at + 4] + c * memory[at + 8] + d * memory[at + 12]
            )

        least = 0.5 * _stored(memory, int(place), VARIANCE)
        variance, pending = max(cubic(VARIANCE), least), max(cubic(PENDING), 0.0)
        return cubic(LOG_LIKELIHOOD), cubic(MEAN), variance, pending
    edge, inward = (0, 1) if place < 0.0 else (NODES - 1, -1)
    beyond = abs(place - edge)
    outer = _stored(memory, edge, LOG_LIKELIHOOD)
    inner = _stored(memory, edge + inward, LOG_LIKELIHOOD)
    bend = min(outer - 2.0 * inner + _stored(memory, edge + 2 * inward, LOG_LIKELIHOOD), 0.0)
    likelihood = outer + beyond * (outer - inner + 0.5 * bend * (beyond + 1.0))
    if edge == 0:  # the slowest units come to a standstill
        beyond = -math.expm1(-beyond * step) / math.expm1(step)
    mean = _stored(memory, edge, MEAN)
    mean += beyond * (mean - _stored(memory, edge + inward, MEAN))
    return likelihood, mean, _stored(memory, edge, VARIANCE), _stored(memory, edge, PENDING)


@kernel_on_views
def predicted(law: Law, node: Node, time: float) -> Node:
    """The node after running for `time`."""
    likelihood, mean, variance, pending = node
    rate = mean_rate(law)
    pending = min(pending, variance / (rate * law.wear_unit))
    return likelihood, mean + rate * time, variance + rate * law.wear_unit * time, pending + time


@kernel_on_views
def lognormal_shape(law: Law, variance: float, pending: float) -> tuple[float, float]:
    """(a, b) such that mean + b * expm1(a * z - a^2 / 2), z normal, has the wear's cumulants."""
    third = (2.0 if law.kind == GAMMA else 3.0) * pending / law.time_unit * law.wear_unit**3
    deviation = math.sqrt(variance)
    half = min(max(0.5 * third / (variance * deviation), 1e-5), 20.0)
    root = (half + math.sqrt(half * half + 1.0)) ** (1.0 / 3.0)
    variation = root - 1.0 / root
    return math.sqrt(math.log1p(variation**2)), deviation / variation


@kernel_on_views
def normal_score(shape: tuple[float, float], excess: float) -> float:
    """The z of `lognormal_shape` at which the wear is `excess` above its mean."""
    a, b = shape
    return math.log1p(max(excess / b, -1.0 + 1e-12)) / a + 0.5 * a


@kernel_on_views
def _kalman(
    unit: Unit, mean: float, variance: float, read: float, seen: float, blur: float
) -> tuple[float, float, float, float]:
    """Update a normal wear. `seen` and `blur` are the reading and its variance in steady wear.

    Returns the reading's squared score and its variance, and the wear's new mean and variance.
    """
    at = mean + (seen - mean) * variance / (variance + blur)
    wear, speed = wear_and_speed(unit.curve, at) if len(unit.curve) else (at, 1.0)
    total = speed * speed * variance + unit.noise**2
    miss = read - wear - speed * (mean - at)
    gain = variance * speed / total
    return miss * miss / total, total, mean + gain * miss, variance * unit.noise**2 / total


@kernel_on_views
def _updated(unit: Unit, law: Law, node: Node, read: float, seen: float, blur: float) -> Node:
    """The node after a reading, by the equation at the top of this file."""
    likelihood, mean, variance, pending = node
    s, size = pending / law.time_unit, law.wear_unit
    if not 1e-12 < s < _NEARLY_NORMAL:
        square, total, mean, variance = _kalman(unit, mean, variance, read, seen, blur)
        return likelihood - 0.5 * (square + math.log(total)), mean, variance, 0.0
    mean, variance = mean - s * size, max(variance - s * size * size, 0.0)

    # Start where the integrand peaks for gamma wear, with a step that resolves both its factors.
    target, width = (seen - mean) / size, (variance + blur) / size**2
    flat = 0.03 / (1.0 + 1.0 / math.sqrt(width) + abs(target) / width)
    half = 0.5 * (target - width)
    root = math.sqrt(half * half + s * width)
    peak = max(half + root if half > 0.0 else s * width / (root - half), flat)
    sharp = peak + min(1.5 * math.sqrt(width), 6.0 + 3.0 * math.sqrt(s))
    own = s if law.kind == GAMMA else 0.5 * (peak + s * s / peak)
    step = min(1.25 / math.sqrt(own + sharp * sharp / width), 0.55)
    constant = -math.lgamma(s) if law.kind == GAMMA else math.log(s / math.sqrt(2.0 * math.pi))

    top, origin, log_peak = -math.inf, math.nan, math.log(peak)
    mass = first = second = third = 0.0
    for direction in (1.0, -1.0):
        ratio = math.exp(direction * step)
        z, log_z = (peak, log_peak) if direction > 0.0 else (peak * ratio, log_peak - step)
        for _ in range(80):
            square, total, at, left = _kalman(unit, mean + z * size, variance, read, seen, blur)
            own = s * log_z - z if law.kind == GAMMA else -0.5 * (log_z + (z - s) ** 2 / z)
            term = own - 0.5 * square
            if term > top:
                shrink, top = math.exp(top - term), term
                mass, first = mass * shrink, first * shrink
                second, third = second * shrink, third * shrink
            weight = math.exp(term - top) / math.sqrt(total)
            is_flat = direction < 0.0 and z < flat and law.kind == GAMMA
            if is_flat:  # the rest is a geometric series
                weight /= -math.expm1(-s * step)
            if math.isnan(origin):
                origin = at
            at -= origin
            mass, first = mass + weight, first + weight * at
            second += weight * (at * at + left)
            third += weight * at * (at * at + 3.0 * left)
            if is_flat or (term < top - 9.0 and (direction < 0.0 or z > 0.1 or term < top - 25.0)):
                break
            z, log_z = z * ratio, log_z + direction * step
    first, second, third = first / mass, second / mass, third / mass
    variance = max(second - first * first, 0.0)
    third -= first * (3.0 * variance + first * first)
    s = min(max(third / ((2.0 if law.kind == GAMMA else 3.0) * size**3), 0.0), s)
    likelihood += top + constant + math.log(mass * step)
    return likelihood, origin + first, variance, s * law.time_unit


@kernel_on_views
def _range(unit: Unit, nodes: Floats, start: float, step: float) -> tuple[float, float, bool]:
    """The range that holds the posterior, and whether this grid resolves it."""
    top = -math.inf
    for k in range(NODES):
        top = max(top, nodes[k, LOG_LIKELIHOOD] + log_prior(unit, start + k * step))

    def score(k: int) -> float:
        drop = top - nodes[k, LOG_LIKELIHOOD] - log_prior(unit, start + k * step)
        return math.sqrt(2.0 * max(drop, 0.0))

    first, last = 0, NODES - 1
    while first < last and score(first) > REACH:
        first += 1
    while last > first and score(last) > REACH:
        last -= 1
    resolved = last - first >= 5
    low = high = 0.0
    covered = True
    for inner, outward in ((first, -1), (last, 1)):
        inside = score(inner)
        if 0 <= inner + outward < NODES:
            beyond = (REACH - inside) / (score(inner + outward) - inside) if resolved else 1.0
        elif inside > 4.0:
            beyond = REACH - inside
        else:
            beyond, covered = 0.7 * NODES, False
        low, high = high, start + step * (inner + outward * beyond)
    low = min(max(low, -_LARGEST_LOG_FACTOR), _LARGEST_LOG_FACTOR - 1e-6)
    return low, min(max(high, low + 1e-9), _LARGEST_LOG_FACTOR), resolved and covered


@kernel_on_views
def start_filter(unit: Unit, memory: Floats, mean: float, variance: float) -> None:
    """The factor's prior, with this wear at every node."""
    memory[LOWEST] = memory[GRID_START] = -unit.spread * (0.5 * unit.spread + REACH)
    memory[HIGHEST] = memory[LOWEST] + 2.0 * REACH * unit.spread
    memory[GRID_STEP] = 2.0 * REACH * unit.spread / (NODES - 1)
    for k in range(NODES):
        _store(memory, k, (0.0, mean, variance, 0.0))


@kernel_on_views
def _store(memory: Floats, k: int, node: Node) -> None:
    for column in range(4):
        memory[FIRST_NODE + 4 * k + column] = node[column]


@kernel_on_views
def filter_reading(unit: Unit, memory: Floats, nodes: Floats, time: float, read: float) -> None:
    """Run for `time` and take in a reading. `nodes`, of shape (NODES, 4), is scratch space."""
    seen = steady_wear(unit.curve, read)
    blur = (
        unit.noise / wear_and_speed(unit.curve, seen)[1] if len(unit.curve) else unit.noise
    ) ** 2
    low, high = memory[LOWEST], memory[HIGHEST]
    count = NODES if unit.spread > 0.0 else 1
    start = step = 0.0
    for _ in range(12):
        start, step = low, (high - low) / (NODES - 1)
        for k in range(count):
            law = law_with(unit, memory[PREVIOUS], math.exp(start + k * step))
            node = predicted(law, node_at(memory, start + k * step), time)
            node = _updated(unit, law, node, read, seen, blur)
            for column in range(4):
                nodes[k, column] = node[column]
        if count == 1:
            break
        low, high, done = _range(unit, nodes, start, step)
        if done:
            break
    memory[GRID_START], memory[GRID_STEP], memory[LOWEST], memory[HIGHEST] = start, step, low, high
    middle = nodes[count // 2, LOG_LIKELIHOOD]
    for k in range(count):
        likelihood = nodes[k, LOG_LIKELIHOOD] - middle
        _store(memory, k, (likelihood, nodes[k, MEAN], nodes[k, VARIANCE], nodes[k, PENDING]))


@kernel_on_views
def filter_repair(unit: Unit, memory: Floats, time: float, steady: float) -> None:
    """The unit survived `time` more, and a repair then left this wear."""
    for k in range(NODES if unit.spread > 0.0 else 1):
        log_factor = memory[GRID_START] + k * memory[GRID_STEP]
        law = law_with(unit, memory[PREVIOUS], math.exp(log_factor))
        node = (0.0, _stored(memory, k, MEAN), _stored(memory, k, VARIANCE), 0.0)
        _, mean, variance, _ = predicted(law, node, time)
        # The added variance keeps the chance smooth from node to node.
        variance += (mean_rate(law) * time * memory[GRID_STEP]) ** 2 + unit.noise**2
        survived = 0.5 * math.erfc((mean - 1.0) / math.sqrt(2.0 * variance))
        likelihood = _stored(memory, k, LOG_LIKELIHOOD) + math.log(survived + 1e-4)
        _store(memory, k, (likelihood, steady, 0.0, 0.0))


@kernel_on_views
def chance_of_reading(unit: Unit, memory: Floats, time: float, read: float) -> float:
    """The chance of reading this much wear or more after `time`."""
    seen = steady_wear(unit.curve, read)
    blur = (0.5 * (seen - steady_wear(unit.curve, read - 2.0 * unit.noise))) ** 2
    middle = 0.5 * (memory[LOWEST] + memory[HIGHEST])
    centre = node_at(memory, middle)
    law = law_with(unit, memory[PREVIOUS], math.exp(middle))
    _, mean, variance, _ = predicted(law, centre, time)
    if seen < mean + 1.5 * math.sqrt(min(variance, blur) + blur):
        return 0.05  # far from a surprise, which is all that the caller asks
    count = 3 * NODES if unit.spread > 0.0 else 1
    step = (memory[HIGHEST] - memory[LOWEST]) / count
    mass = chance = 0.0
    for k in range(count):
        log_factor = memory[LOWEST] + (k + 0.5) * step
        law = law_with(unit, memory[PREVIOUS], math.exp(log_factor))
        likelihood, mean, variance, pending = predicted(law, node_at(memory, log_factor), time)
        weight = math.exp(
            likelihood + log_prior(unit, log_factor) - centre[0] - log_prior(unit, middle)
        )
        score = normal_score(lognormal_shape(law, variance + blur, pending), seen - mean)
        mass, chance = mass + weight, chance + weight * 0.5 * math.erfc(score / math.sqrt(2.0))
    return chance / mass
