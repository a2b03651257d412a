"""Blanchard and Quah's identification: only the first shock moves the first series' level for good.

With C(1) the VAR's long-run matrix and A(1) the Cholesky factor of C(1) Sigma C(1)', the shocks are
A(1)^-1 C(1) times the residuals. This is step 1 of Fève and Guay (2010).
"""

from __future__ import annotations

import numpy as np

from hybridrbc_cli.kernels.operations import Floats
from hybridrbc_cli.svar.autoregression import Var


def permanent_shock(var: Var) -> Floats:
    """The first shock, as sample x period: the news about the long run, with unit variance."""
    first = np.eye(var.slopes.shape[1])[0]
    long_run_row = np.linalg.solve(var.at_one.transpose(0, 2, 1), first)
    news = np.einsum("si,sit->st", long_run_row, var.residuals)
    news /= np.sqrt(np.einsum("st,st->s", news, news) / news.shape[1])[:, None]
    return news


def impact_matrix(var: Var) -> Floats:
    """Sample x series x shock: C(1)^-1 A(1), by a rotation that never squares C(1)."""
    impact = var.covariance_root
    definite = np.isfinite(impact).all(axis=(1, 2))
    root = impact[definite]
    rotation, triangle = np.linalg.qr(
        np.linalg.solve(var.at_one[definite], root).transpose(0, 2, 1)
    )
    impact[definite] = root @ rotation * np.sign(np.diagonal(triangle, axis1=1, axis2=2))[:, None]
    return impact


def structural_responses(var: Var, horizon: int) -> Floats:
    """Sample x series x shock x period, of the series as they were fitted."""
    return var.responses_to_each(impact_matrix(var), horizon)
