"""The gravity field's force on a satellite."""

from gravcal.arrays import Floats, Times
from gravcal.earth.rotation import gcrf_to_itrf, rotate, rotate_back
from gravcal.forces.gravity_field import GravityField, read_gravity_field
from gravcal.forces.settings import GravityModelSettings
from gravcal.formats.builtin import builtin_path

DEFAULT_DEGREE = 180


def load_field(model: GravityModelSettings) -> GravityField:
    """The field that the settings name, converted to tide-free."""
    path = model.file or builtin_path("eigen-6s")
    field = read_gravity_field(path, model.max_degree, model.tide_system, default_degree=DEFAULT_DEGREE)
    field.require_whole_earth()
    return field.to_tide_free()


def static_acceleration(field: GravityField, time: Times, position_gcrf: Floats) -> Floats:
    """m/s² in the GCRF, with the central term and the field's own time-variable terms."""
    to_itrf = gcrf_to_itrf(time)
    return rotate_back(to_itrf, field.acceleration(rotate(to_itrf, position_gcrf), time))
