from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from direct_sum import assert_within, cluster, field

import reactio

POS, MASS = cluster(600)
ACC, POT, TIDAL = field(POS, POS, MASS, 0.05)


@pytest.fixture
def solver():
    with reactio.Solver(softening=0.05, tolerance=1e-4) as opened:
        yield opened


def test_gives_only_the_fields_asked_for(solver):
    fields = solver.compute(POS, MASS, potential=False, tidal=True)
    assert fields.potential is None
    assert_within(fields.acceleration, ACC, 1e-4)
    assert_within(fields.tidal_matrices(), TIDAL)


def test_writes_active_bodies_into_the_callers_arrays(solver):
    table = np.full((600, 5), 7, dtype="f4")
    active = MASS > 0.8
    solver.compute(
        POS,
        MASS,
        active=active,
        previous_acceleration=ACC,
        acceleration=table[:, :3],
        potential=table[:, 4],
    )
    assert_within(table[active, :3], ACC[active], 1e-4)
    assert_within(table[active, 4], POT[active], 1e-4)
    assert (table[~active] == 7).all() and (table[:, 3] == 7).all()


def test_sources_are_copied_and_serve_many_queries(solver):
    pos = POS.copy()
    assert solver.set_sources(pos, MASS).bodies == 600
    pos[:] = 0
    for seed in (1, 2):
        points, lengths = cluster(200, seed)
        fields = solver.field_at(points, lengths)
        exact = field(points, POS, MASS, 0.05, lengths)
        assert_within(fields.acceleration, exact[0], 1e-4)
        assert_within(fields.potential, exact[1], 1e-4)


def test_check_measures_the_error(solver):
    estimate = solver.check(POS, MASS, 1.25 * ACC, samples=40)
    assert estimate.samples == 40
    assert [estimate.mean, estimate.percentile_99, estimate.worst] == pytest.approx([0.25] * 3)


def test_the_self_check_is_reported_unless_it_is_switched_off():
    pos, mass = cluster(3000)
    fields = reactio.Solver().compute(pos, mass)
    exact = reactio.forces(pos, mass, method="direct")[0]
    error = np.linalg.norm(fields.acceleration - exact, axis=1) / np.linalg.norm(exact, axis=1)
    found = fields.report.self_check
    assert found.samples > 0 and found.mean < found.percentile_99 <= found.worst
    assert 0.5 < found.percentile_99 / np.quantile(error, 0.99) < 2
    assert reactio.Solver(self_check=False).compute(pos, mass).report.self_check.samples == 0


@pytest.mark.parametrize("box", [[1, 2], np.ones((3, 1)), "big", None])
def test_a_box_is_one_length_or_three(box):
    with pytest.raises(ValueError, match="option box"):
        reactio.Solver(box=box)


def test_one_length_gives_the_greens_function_of_a_cube():
    pos = np.array([[0, 0, 0], [0.2 + 6, 0.4 - 2, 0.6]])
    given = pos.copy()
    acc, pot = reactio.forces(pos, [1, 0], tolerance=1e-6, box=2)
    assert 4 * acc[1] == pytest.approx([-1.696109092, -3.253569312, -4.428951032], rel=1e-5)
    assert 2 * pot == pytest.approx([2.837297479, -0.113009898], abs=1e-5)
    assert (pos == given).all()


def test_a_length_of_zero_leaves_its_axis_open():
    with reactio.Solver(box=(2, 0, 3)) as solver:
        solver.set_sources([[0, 0, 0]], 6)
        fields = solver.field_at([[-7.5, 10, 20]])
    assert fields.acceleration[0] == pytest.approx([0, -2 * np.pi, 0], abs=0.006)
    assert fields.potential == pytest.approx([20 * np.pi], rel=1e-3)


@pytest.mark.parametrize("box", [-1, np.nan, (1, 1, 17)])
def test_a_bad_box_is_named(box):
    with pytest.raises(ValueError, match="box is"):
        reactio.Solver(box=box)


def test_the_report_reflects_the_options():
    target = reactio.vector_targets()[-1]
    solver = reactio.Solver(theta=0.6, order=5, precision="double", threads=2, vector_target=target)
    with pytest.warns(RuntimeWarning, match="4 bodies share a position"):
        report = solver.compute(np.vstack([POS, POS[:2]]), 1).report
    assert (report.bodies, report.ranks, report.threads, report.order) == (602, 1, 2, 5)
    assert (report.vector_target, report.precision) == (target, "double")
    assert report.coincident_bodies == 4
    assert 0 < report.phases.interact <= report.seconds
    assert report.interactions.body_body > 0
    assert solver.options.theta == 0.6
    assert solver.owners().tolist() == [0] * 602


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"active": np.arange(600)}, "active must be a mask"),
        ({"acceleration": np.zeros((599, 3))}, "acceleration must have the shape"),
        ({"potential": np.zeros(600, int)}, "potential must be True, False or"),
        ({"potential": np.broadcast_to(0.0, 600)}, "writable"),
        ({"previous_acceleration": ACC[1:]}, "previous_acceleration must have the shape"),
    ],
)
def test_stays_usable_after_bad_input(solver, arguments, message):
    with pytest.raises(ValueError, match=message):
        solver.compute(POS, MASS, **arguments)
    solver.forget()
    assert_within(solver.compute(POS, MASS).acceleration, ACC, 1e-4)


def test_refuses_calls_out_of_order(solver):
    with pytest.raises(ValueError, match="sources"):
        solver.field_at(POS)
    solver.close()
    with pytest.raises(ValueError, match="closed"):
        solver.compute(POS, MASS)


def test_threads_may_share_a_solver(solver):
    scales = range(1, 9)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda scale: solver.compute(POS, scale * MASS), scales))
    for scale, fields in zip(scales, results, strict=True):
        assert_within(fields.potential, scale * POT, 1e-4)
