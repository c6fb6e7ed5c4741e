"""Compile the kernels that a run needs, ahead of its jobs."""

from dataclasses import replace

COMPILING_SECONDS = 35  # of one core, roughly


def compile_all() -> None:
    """Use every kernel on a small study. Those that are on disk already are only loaded."""
    import numpy as np

    from covgenes._explain.drivers import find_drivers
    from covgenes._explain.sensitivity.leave_one_out import weakest
    from covgenes._resampling.batch import Pool
    from covgenes._resampling.blas import serial_blas
    from covgenes._resampling.design import Design
    from covgenes._resampling.sequential import OK, Tester
    from covgenes.methods import METHODS

    values = np.random.default_rng(0).normal(size=(200, 12))
    sets = [np.arange(3), *(np.arange(start, 200) for start in range(10))]  # those that overlap share a pass
    tester = Tester(values, Design.of([6, 6], None), [METHODS["fisher"], METHODS["sy_trace"]], 0, None)
    with serial_blas():
        scores = tester.observe(sets)
        tester.permute(sets, scores, scores["status"] == OK, 1)
        cohort = replace(tester, takes_shortcuts=True, pools={})  # a cohort's traces are in single precision
        cohort.permute(sets, scores, scores["status"] == OK, 33)
        trend = Tester(values, Design.of([12], trait=values[0]), [METHODS["frobenius"]], 0, None)
        scores = trend.observe(sets)
        trend.permute(sets, scores, scores["status"] == OK, 1)
        weakest(Pool(values, tester.design, permuted=True), sets[:1], tester.methods[0])
        find_drivers(values.T[:6], values.T[6:], sets[:1])


def are_compiled() -> bool:
    from covgenes._resampling import compiling, maximum, traces

    return all(compiling.is_compiled(module.__name__) for module in (maximum, traces))
