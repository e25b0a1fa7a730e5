"""Small models whose solutions are known."""

import sympy as sp

from morocco_covid.models import Flow, Model, delayed, t

S, E, I, R, X, Y = sp.symbols("S E I R X Y")  # noqa: E741
beta, gamma, sigma, k, m, N, tau, lag = sp.symbols("beta gamma sigma k m N tau lag")

SIR = Model(
    "SIR",
    [S, I, R],
    [Flow("infection", S, I, beta * S * I / N, infects=True), Flow("recovery", I, R, gamma * I)],
    infected=[I],
    disease_free={S: N},
    tallies={"cumulative": beta * S * I / N},
)
SEIR = Model(
    "SEIR",
    [S, E, I, R],
    [
        Flow("infection", S, E, beta * S * I / N, infects=True),
        Flow("onset", E, I, sigma * E),
        Flow("recovery", I, R, gamma * I),
    ],
    infected=[E, I],
    disease_free={S: N},
)
CHAIN = Model("chain", [X, Y], [Flow("first", X, Y, k * X), Flow("second", Y, None, m * Y)])
GROWTH = Model("growth", [X], [Flow("birth", None, X, k * X)])
FADING = Model("fading growth", [X], [Flow("birth", None, X, k * sp.exp(-m * t) * X)])
BLOW_UP = Model("blow-up", [X], [Flow("birth", None, X, k * X**2)])
ECHO = Model("echo", [X], [Flow("birth", None, X, k * delayed(X, tau))])
DELAYED_SIR = Model(
    "delayed SIR",
    [S, I, R],
    [
        Flow("exposure", S, None, beta * S * I / N),
        Flow("infection", None, I, beta * delayed(S, tau) * delayed(I, tau) / N, infects=True),
        Flow("recovery", I, None, gamma * I),
        Flow("report", None, R, gamma * delayed(I, lag)),
    ],
    infected=[I],
    disease_free={S: N},
)
