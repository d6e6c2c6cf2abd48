"""The rank-2 form of (sdp-PEP), with every pair, written directly for SCS.

Each row is φ_j − φ_i + ⟨b_j, a_i − a_j⟩ <= 0. The basis is b_0 … b_N, x_0 with b = g − μx, so a
row has O(N) entries for any μ.
"""

import numpy as np
import scs
from scipy import sparse


def value(H, mu=0.0, criterion="f"):
    N = len(H)
    n, steps = N + 2, np.zeros((N + 1, N + 1))
    steps[1:, :N] = H
    x = np.zeros((n, n))  # the last row is the minimiser
    x[:-1] = np.linalg.solve(np.eye(N + 1) + mu * steps, np.c_[-steps, np.ones(N + 1)])
    b = np.diag(np.arange(n) <= N).astype(float)
    a, g = x - b / (1 - mu), b + mu * x

    columns, rows = np.triu_indices(n)  # SCS lists the lower triangle by columns
    size = len(rows)
    place = np.zeros((n, n), dtype=int)
    place[rows, columns] = place[columns, rows] = np.arange(size)
    scale = np.where(np.eye(n), 1, np.sqrt(0.5))

    def packed(M):
        return (M / scale)[rows, columns]

    i, j = np.nonzero(~np.eye(n, dtype=bool))
    entries = (a[i] - a[j]) * scale[j] * (j <= N)[:, None]
    pair = np.repeat(np.arange(len(i)), n)
    in_G = sparse.csr_array((entries.ravel(), (pair, place[j].ravel())), shape=(len(i), size))
    in_G.eliminate_zeros()
    phi = sparse.eye_array(n, N + 1, format="csr")
    start = sparse.csr_array(packed(np.outer(x[0], x[0]))[None])
    if criterion == "f":
        C = mu / 2 * np.outer(x[N], x[N]) + np.outer(b[N], b[N]) / (2 * (1 - mu))
        c = np.r_[packed(C), np.arange(N + 1) == N]
        blocks = [[in_G, phi[j] - phi[i]], [start, None], [-sparse.eye_array(size), None]]
    else:
        norms = sparse.csr_array(np.array([packed(np.outer(row, row)) for row in g[:-1]]))
        c = np.r_[np.zeros(size + N + 1), 1]
        blocks = [
            [in_G, phi[j] - phi[i], None],
            [start, None, None],
            [-norms, None, sparse.csr_array(np.ones((N + 1, 1)))],
            [-sparse.eye_array(size), None, None],
        ]
    A = sparse.csc_matrix(sparse.block_array(blocks))
    right = (np.arange(A.shape[0]) == len(i)).astype(float)
    cones = {"l": A.shape[0] - size, "s": [n]}
    solver = scs.SCS(
        {"A": A, "b": right, "c": -c}, cones, eps_abs=1e-9, eps_rel=1e-7, verbose=False
    )
    return -solver.solve()["info"]["dobj"]
