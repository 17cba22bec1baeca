/* A host with a struct of arrays, which asks for the field of its bodies at other points.
   The bodies form a ring of unit mass and radius, whose field on the axis is known exactly. */
#include <math.h>
#include <reactio/reactio.h>
#include <stdio.h>
#include <stdlib.h>

enum { count = 5000 };
static double x[count], y[count], z[count];

static void require(reactio_status status, const reactio_solver* solver) {
  if (status != REACTIO_OK) { /* Then it is so on every rank. */
    fprintf(stderr, "reactio: %s\n", reactio_message(solver));
    MPI_Finalize();
    exit(1);
  }
}

int main(int argc, char** argv) {
  int provided, rank, ranks;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  for (int i = 0; i < count; ++i) {
    const double angle = 2 * acos(-1) * (rank * count + i) / (ranks * count);
    x[i] = cos(angle);
    y[i] = sin(angle);
  }

  reactio_options options = reactio_default_options();
  options.tolerance = 1e-4;
  reactio_solver* solver;
  reactio_status status = reactio_create(MPI_COMM_WORLD, &options, &solver);
  require(status, solver);

  const reactio_bodies ring = {.count = count,
                               .position = reactio_doubles_xyz(x, y, z),
                               .mass = reactio_uniform(1.0 / (ranks * count))};
  require(reactio_set_sources(solver, &ring), solver);

  const double height = 0.5 + rank, probe[3] = {0, 0, height};
  double acceleration[3] = {0};
  const reactio_points points = {.count = 1, .position = reactio_doubles(probe, sizeof probe)};
  const reactio_fields fields = {.acceleration =
                                     reactio_doubles(acceleration, sizeof acceleration)};
  require(reactio_field_at(solver, &points, &fields), solver);

  const double exact = -height / pow(1 + height * height, 1.5);
  printf("a_z at z = %.1f: %.6f, exactly %.6f\n", height, acceleration[2], exact);

  reactio_destroy(solver);
  MPI_Finalize();
  return fabs(acceleration[2] / exact - 1) < 10 * options.tolerance ? 0 : 1;
}
