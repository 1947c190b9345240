"""The least-squares core that all three jobs share."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gravcal.arrays import Floats

# Of a column scaled to unit length, the part that the columns before it must leave unexplained.
_RANK_TOLERANCE = 1e-12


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
    triangle = np.triu(linalg.lapack.dgeqrf(augmented, overwrite_a=True)[0][:columns])
    if not np.all(np.abs(np.diag(triangle)) > _RANK_TOLERANCE):
        raise SingularError("the columns of the design are dependent")
    root = linalg.lapack.dtrtri(triangle[:, :columns])[0] / lengths[:, None]
    parameters = root @ triangle[:, columns]
    return Fit(parameters, root @ root.T, observations - design @ parameters, rows - columns)


def solve_generalised(design: Floats, observations: Floats, covariance: Floats) -> Fit:
    """GLS for a few observations with a dense covariance."""
    factor = linalg.cholesky(covariance, lower=True)
    whitened = linalg.solve_triangular(factor, np.column_stack([design, observations]), lower=True)
    return solve(whitened[:, :-1], whitened[:, -1])
