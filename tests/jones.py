"""The closed forms of Jones, Epstein and García-Mochón, Medical Decision Making 2017;37:779-789.

Each function takes a generator and a time, and returns P(t). The letters are the paper's, with a
trailing underscore for its primes and `el` for its l. The paper's misprints are corrected where marked.
"""

from math import exp, sqrt

import numpy as np


def model_1(rates, t):
    """Three states, forward moves only."""
    (q11, q12, _), (_, _, q23), _ = rates
    p11 = exp(q11 * t)
    p12 = q12 * (exp(q11 * t) - exp(-q23 * t)) / (q11 + q23)
    return np.array([[p11, p12, 1 - p11 - p12], [0, exp(-q23 * t), 1 - exp(-q23 * t)], [0, 0, 1]])


def model_2(rates, t):
    """Four states, forward moves only."""
    (a, b, c, d), (_, f, g, h), (_, _, _, i), _ = rates

    j, k = c * i - b * g + c * f, b * g + b * h - c * f - d * f
    el, m, n = f - a, a * g + g * i, -a * g - a * h
    o, p = -i * i - a * i - a * f - f * i, a * f
    q, r = -b / el, b * m / (el * o) - j / o
    s = b * n / (el * p) - k / p - b * m / (el * o) + j / o
    u, v = 1 / el, -m / (el * o)
    w = m / (el * o) - n / (el * p)  # printed with n/lo for m/lo
    x, y, z = 1 / o, -1 / o, 1 / p

    ea, ef, ei = exp(a * t), exp(f * t), exp(-i * t)
    return np.array(
        [
            [
                ea,
                b * u * ef + q * ea,
                j * x * ei + b * v * ef + r * ea,
                k * z + j * y * ei + b * w * ef + s * ea,
            ],
            [0, el * u * ef, m * x * ei + el * v * ef, n * z + m * y * ei + el * w * ef],
            [0, 0, o * x * ei, p * z + o * y * ei],
            [0, 0, 0, p * z],
        ]
    )


def model_3(rates, t):
    """Four states, with a move back from the second to the first."""
    (a, b, c, d), (f, g, h, i), (_, _, _, j), _ = rates

    root = sqrt((a - g) ** 2 + 4 * b * f)
    k, el = (a + g + root) / 2, (a + g - root) / 2

    m, n, o = 2 * b, c * g + c * j - b * h, c * g + d * g - b * h - b * i
    p, q = -a + g + root, -a + g - root
    r, s = a * h - c * f + h * j, a * h + a * i - c * f - d * f
    u, v = b * f - a * g - a * j - g * j - j * j, b * f - a * g

    f_, g_ = -p / (m * q - m * p), 1 / (q - p)
    h_ = n * p / (m * q * u - m * p * u) - r / (q * u - p * u)
    i_ = o * p / (m * q * v - m * p * v) - s / (q * v - p * v) - h_
    a_, b_ = -f_ + 1 / m, -g_  # a′ is printed as d′
    c_ = -h_ - n / (m * u)
    d_ = -i_ - o / (m * v) + n / (m * u)
    j_, k_, el_ = 1 / u, -1 / u, 1 / v

    ek, e_l, ej = exp(k * t), exp(el * t), exp(-j * t)
    return np.array(
        [
            [
                m * f_ * e_l + m * a_ * ek,
                m * g_ * e_l + m * b_ * ek,
                n * j_ * ej + m * h_ * e_l + m * c_ * ek,
                o * el_ + n * k_ * ej + m * i_ * e_l + m * d_ * ek,
            ],
            [
                q * f_ * e_l + p * a_ * ek,
                q * g_ * e_l + p * b_ * ek,
                r * j_ * ej + q * h_ * e_l + p * c_ * ek,
                s * el_ + r * k_ * ej + q * i_ * e_l + p * d_ * ek,
            ],
            [0, 0, u * j_ * ej, 1 + u * k_ * ej],
            [0, 0, 0, 1],
        ]
    )


def model_4(rates, t):
    """Five states, forward moves only, two of them deaths."""
    (a, b, c, d, f), (_, g, h, i, j), (_, _, k, el, m), _, _ = rates

    n = b * h + c * k - c * g
    o = c * g * el - d * g * k - b * h * el + b * i * k
    p = c * g * m - f * g * k - b * h * m + b * j * k
    q, r, s, u = g - a, h * k - a * h, a * h * el - a * i * k, a * h * m - a * j * k
    v, w, x, y = k * k - g * k - a * k + a * g, -a * g * el, -a * g * m, a * g * k

    # The terms over qy are printed over qv.
    a_, b_ = -b / q, b * r / (q * v) - n / v
    c_ = -b * r * w / (q * v * y) + n * w / (v * y) + b * s / (q * y) - o / y
    d_ = -b * r * x / (q * v * y) + n * x / (v * y) + b * u / (q * y) - p / y
    f_, g_ = 1 / q, -r / (q * v)
    h_, i_ = r * w / (q * v * y) - s / (q * y), r * x / (q * v * y) - u / (q * y)
    j_, k_, el_, m_ = 1 / v, -w / (v * y), -x / (v * y), 1 / y

    ea, eg, ek = exp(a * t), exp(g * t), exp(k * t)
    return np.array(
        [
            [
                ea,
                b * f_ * eg + a_ * ea,
                n * j_ * ek + b * g_ * eg + b_ * ea,
                o * m_ + n * k_ * ek + b * h_ * eg + c_ * ea,
                p * m_ + n * el_ * ek + b * i_ * eg + d_ * ea,
            ],
            [
                0,
                q * f_ * eg,
                r * j_ * ek + q * g_ * eg,
                s * m_ + r * k_ * ek + q * h_ * eg,
                u * m_ + r * el_ * ek + q * i_ * eg,
            ],
            [0, 0, v * j_ * ek, w * m_ + v * k_ * ek, x * m_ + v * el_ * ek],
            [0, 0, 0, 1, 0],
            [0, 0, 0, 0, 1],
        ]
    )
