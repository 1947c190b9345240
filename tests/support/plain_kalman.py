"""The textbook Kalman filter and smoother (Durbin and Koopman 2012) in plain matrices: the kernels' oracle.

Its state holds the noise's last p values, where the kernels' has Harvey's form. All that they give is the same.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

EYE = np.eye(3)


@dataclass(frozen=True)
class Model:
    """An arc, its noise model, and the covariance of the noise's first p values."""

    step: float
    gradient: np.ndarray
    to_noise: np.ndarray
    observed: np.ndarray
    linked: np.ndarray
    inputs: np.ndarray
    frame: np.ndarray
    force_density: np.ndarray
    hidden_density: np.ndarray
    shock: np.ndarray
    ar: np.ndarray
    innovation_variance: np.ndarray
    noise_covariance: np.ndarray

    @property
    def states(self):
        return 6 + self.ar.size

    def transition(self, t):
        h, gradient, T = self.step, self.gradient[t], np.zeros((self.states, self.states))
        T[:6, :6] = self.linked[t] * np.block([[EYE + h * h * gradient, h * EYE], [h * gradient, EYE]])
        T[6:9, 6:] = np.hstack([np.diag(lag) for lag in self.ar.T])
        T[9:, 6:-3] = np.eye(self.ar.size - 3)
        return T

    def push(self, t):
        return self.linked[t] * np.vstack([self.step * EYE, EYE, np.zeros((self.ar.size, 3))])

    def seeing(self, t):
        return np.hstack([self.to_noise[t], 0 * EYE, -EYE, np.zeros((3, self.ar.size - 3))])

    def jump(self):
        return np.vstack([np.zeros((6, 3)), *[EYE] * self.ar.shape[1]])


def plain_filter(model):
    """For each epoch, P and A after its observation, and W, K and E if it has one."""
    h, J, epochs = model.step, model.jump(), []
    P, A = np.zeros((model.states, model.states)), np.zeros((model.states, model.inputs.shape[2]))
    P[6:, 6:] = model.noise_covariance
    for t, observed in enumerate(model.observed):
        if t == 0 or not model.linked[t - 1]:
            P[:6, :6] = np.diag([1e4] * 3 + [1.0] * 3)
        P = P + model.shock[t] * J @ J.T
        W = K = E = None
        if observed:
            Z = model.seeing(t)
            W = np.linalg.inv(np.linalg.cholesky(Z @ P @ Z.T))
            K, E = (W @ Z @ P).T, W @ Z @ A
            P, A = P - K @ K.T, A - K @ E
        epochs.append((P, A, W, K, E))
        T, G, F = model.transition(t), model.push(t), model.frame[t]
        D = F @ np.diag(model.force_density) @ F.T + model.hidden_density[t]
        P, A = T @ P @ T.T + h * G @ D @ G.T, T @ A + h * G @ model.inputs[t]
        P[6:9, 6:9] += np.diag(model.innovation_variance)
        P = (P + P.T) / 2
    return epochs


def plain_smoother(model, epochs, combination):
    """The fields of `passes.Smoothed`, by name."""
    h, J, (count, order) = model.step, model.jump(), (len(epochs), model.ar.shape[1])
    c, C = combination[:, 0], combination[:, 1:]
    N, R = np.zeros((model.states, model.states)), np.zeros((model.states, len(c)))
    out = defaultdict(lambda: np.zeros(count), ar_score=np.zeros((3, order)))
    out |= {name: np.zeros((2, 3)) for name in ("innovation_squares", "force_squares")}
    out |= {name: np.zeros((count, 3)) for name in ("position_error", "position_variance")}

    def score(U, V):
        return U @ c, V - (U @ C) @ (U @ C).T

    def squares(B):
        u, V = score(B.T @ R, B.T @ N @ B)
        return np.array([u**2, np.diag(V)])

    for t, (P, A, W, K, E) in reversed(list(enumerate(epochs))):
        T, F = model.transition(t), model.frame[t]
        out["innovation_squares"] += squares(np.eye(model.states)[:, 6:9])
        out["force_squares"] += h * squares(model.push(t) @ F)
        if model.linked[t]:
            u, V = score(model.push(t).T @ R, model.push(t).T @ N @ model.push(t))
            size = np.linalg.lstsq(V, u)[0]
            out["kick_chi_square"][t], out["kick_size"][t] = u @ size, np.linalg.norm(size)
        smoothed = A + P @ T.T @ R
        by_transition = R @ combination @ combination.T @ smoothed.T - N @ T @ P
        out["ar_score"] += [by_transition[6 + axis, 6 + axis :: 3] for axis in range(3)]
        N, R = T.T @ N @ T, T.T @ R
        if not model.observed[t]:
            continue
        variance = P - P @ N @ P + (smoothed @ C) @ (smoothed @ C).T
        out["position_error"][t] = F.T @ (smoothed @ c)[:3]
        out["position_variance"][t] = np.diag(F.T @ variance[:3, :3] @ F)
        U, WZ = E + K.T @ R, W @ model.seeing(t)
        u, V = score(U, EYE + K.T @ N @ K)
        out["outlier_chi_square"][t] = u @ np.linalg.solve(V, u)
        L = np.eye(model.states) - K @ WZ
        N, R = L.T @ N @ L + WZ.T @ WZ, R - WZ.T @ U
        u, V = score(J.T @ R, J.T @ N @ J)
        size = np.linalg.solve(V, u)
        out["jump_chi_square"][t], out["jump_size"][t] = u @ size, np.linalg.norm(size)
    return dict(out)
