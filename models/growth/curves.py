"""The five growth curves of Li, Shaw, Herbsleb, Ray and Santhanam (2004).

Each is a size times a form. The size has a closed-form optimum, so a fit searches the form's parameters only.

    exponential   rate(t) = N a e^(-at)
    weibull       rate(t) = N a b t^(a-1) e^(-b t^a)
    gamma         rate(t) = N b^a t^(a-1) e^(-bt) / Gamma(a)
    power         rate(t) = a b t^(b-1)
    logarithmic   rate(t) = a / (abt + 1)

t is the release's age in intervals, and N its defects over all time.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from faultcast.models.scores import Floats

_SHAPES = (0.05, 40.0)
_SCALES = (0.02, 1e5)


@dataclass(frozen=True, eq=False)
class Curve:
    """One family of growth curves.

    `rate` and `cumulative` take ages and the form's parameters, and are for a size of 1.

    `ranges` bounds the parameters of the form: a fit starts from the best point of a grid over them, and one that runs
    out of them has no finite optimum. `printed` gives the parameters as the formulas name them, from the size and the
    form, and `from_printed` is its inverse.
    """

    name: str
    rate: Callable[..., Floats]
    cumulative: Callable[..., Floats]
    ranges: tuple[tuple[float, float], ...]
    printed: Callable[..., dict[str, float]]
    from_printed: Callable[..., tuple[float, ...]]
    has_total: bool = True


# N a e^(-at), with scale = 1/a
EXPONENTIAL = Curve(
    "exponential",
    rate=lambda t, scale: np.exp(-t / scale) / scale,
    cumulative=lambda t, scale: -np.expm1(-t / scale),
    ranges=(_SCALES,),
    printed=lambda size, scale: {"N": size, "a": 1 / scale, "scale": scale},
    from_printed=lambda N, scale, **_: (N, scale),
)

# N a b t^(a-1) e^(-b t^a), with shape = a and scale = b^(-1/a)
WEIBULL = Curve(
    "weibull",
    rate=lambda t, shape, scale: shape / t * np.exp(shape * np.log(t / scale) - (t / scale) ** shape),
    cumulative=lambda t, shape, scale: -np.expm1(-((t / scale) ** shape)),
    ranges=(_SHAPES, _SCALES),
    printed=lambda size, shape, scale: {
        "N": size,
        "a": shape,
        "b": scale**-shape,
        "shape": shape,
        "scale": scale,
    },
    from_printed=lambda N, shape, scale, **_: (N, shape, scale),
)

# N b^a t^(a-1) e^(-bt) / Γ(a), with shape = a and scale = 1/b. The paper leaves Γ(a) out.
GAMMA = Curve(
    "gamma",
    rate=lambda t, shape, scale: np.exp(shape * np.log(t / scale) - t / scale - special.gammaln(shape)) / t,
    cumulative=lambda t, shape, scale: special.gammainc(shape, t / scale),
    ranges=((0.02, 400.0), _SCALES),
    printed=lambda size, shape, scale: {
        "N": size,
        "a": shape,
        "b": 1 / scale,
        "shape": shape,
        "scale": scale,
    },
    from_printed=lambda N, shape, scale, **_: (N, shape, scale),
)

# a b t^(b-1). The paper's printed form repeats the exponential by mistake.
POWER = Curve(
    "power",
    rate=lambda t, b: b * t ** (b - 1),
    cumulative=lambda t, b: t**b,
    ranges=((1e-3, 20.0),),
    printed=lambda size, b: {"a": size, "b": b},
    from_printed=lambda a, b: (a, b),
    has_total=False,
)

# a / (abt + 1), with scale = 1/(ab)
LOGARITHMIC = Curve(
    "logarithmic",
    rate=lambda t, scale: 1 / (t / scale + 1),
    cumulative=lambda t, scale: scale * np.log1p(t / scale),
    ranges=((1e-3, 1e5),),
    printed=lambda size, scale: {"a": size, "b": 1 / (size * scale)},
    from_printed=lambda a, b: (a, 1 / (a * b)),
    has_total=False,
)

CURVES = (EXPONENTIAL, WEIBULL, GAMMA, POWER, LOGARITHMIC)
