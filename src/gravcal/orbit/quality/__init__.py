"""How far an orbit can be trusted, as measured from the orbit itself."""
