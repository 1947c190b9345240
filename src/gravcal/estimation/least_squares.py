"""The least-squares core that all three jobs share."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gravcal.arrays import Floats

# Of a column scaled to unit length, the part that the columns before it must leave unexplained.
_RANK_TOLERANCE = 1e-12
# The normal equations square that part, so down to here they keep six digits.
_NORMAL_TOLERANCE = 1e-5
_QR_BLOCK = 8


class SingularError(ValueError):
    """The observations do not determine every parameter."""


@dataclass(frozen=True)
class Fit:
    parameters: Floats
    cofactor: Floats
    """Covariance of the parameters if the observations have exactly their stated variance (a priori)."""
    residuals: Floats
    """Observed minus fitted, whitened."""
    dof: int

    @property
    def chi_square(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def variance_factor(self) -> float:
        return self.chi_square / self.dof if self.dof > 0 else float("nan")

    @property
    def covariance(self) -> Floats:
        """Covariance of the parameters, scaled by the scatter of the residuals (a posteriori)."""
        return self.variance_factor * self.cofactor


def solve(design: Floats, observations: Floats) -> Fit:
    """Least squares by QR, for observations that are uncorrelated and of equal variance."""
    rows, columns = design.shape
    lengths = np.sqrt(np.einsum("ij,ij->j", design, design))
    if rows < columns or not np.all(lengths > 0):
        raise SingularError("too few observations")
    augmented = np.empty((rows, columns + 1), order="F")
    np.divide(design, lengths, out=augmented[:, :columns])
    augmented[:, columns] = observations
    triangle = _triangle_in_place(augmented)[:columns]
    if not np.all(np.abs(np.diag(triangle)) > _RANK_TOLERANCE):
        raise SingularError("the columns of the design are dependent")
    root = linalg.lapack.dtrtri(triangle[:, :columns])[0] / lengths[:, None]
    parameters = root @ triangle[:, columns]
    return Fit(parameters, root @ root.T, observations - design @ parameters, rows - columns)


def triangle_of(*parts: Floats) -> Floats:
    """R of the QR decomposition of the parts, one below the other. They need not have full rank."""
    stacked = np.empty((sum(map(len, parts)), parts[0].shape[1]), order="F")
    np.concatenate(parts, out=stacked)
    return _triangle_in_place(stacked)


def _triangle_in_place(matrix: Floats) -> Floats:
    # For few columns, the recursive routine is 1.4 times as fast as dgeqrf.
    return np.triu(linalg.lapack.dgeqrt(min(_QR_BLOCK, *matrix.shape), matrix, overwrite_a=True)[0][: matrix.shape[1]])


def compressed(*parts: Floats) -> Floats:
    """As `triangle_of`, but faster where the normal equations keep enough digits."""
    normal = sum(part.T @ part for part in parts)
    triangle, failed = linalg.lapack.dpotrf(normal)
    if failed or not np.all(np.diag(triangle) > _NORMAL_TOLERANCE * np.sqrt(np.diag(normal))):
        return triangle_of(*parts)
    return np.asarray(triangle)


def solve_generalised(design: Floats, observations: Floats, covariance: Floats) -> Fit:
    """GLS for a few observations with a dense covariance."""
    factor = linalg.cholesky(covariance, lower=True)
    whitened = linalg.solve_triangular(factor, np.column_stack([design, observations]), lower=True)
    return solve(whitened[:, :-1], whitened[:, -1])
