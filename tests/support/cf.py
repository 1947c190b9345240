"""compliance-checker's verdict on a NetCDF file."""

from functools import cache

from compliance_checker.suite import CheckSuite


@cache
def _suite():
    suite = CheckSuite()
    suite.load_all_available_checkers()
    return suite


def cf_findings(path):
    """Every finding against CF-1.11, of any priority, and every check that crashed."""
    with _suite().load_dataset(str(path)) as dataset:
        results, crashes = _suite().run_all(dataset, ["cf:1.11"])["cf:1.11"]
    failed = [result for result in results if result.value[0] < result.value[1]]
    return [f"{result.name}: {message}" for result in failed for message in result.msgs or [""]] + list(crashes)
