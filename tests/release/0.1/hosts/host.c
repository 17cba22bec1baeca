/* A host written against the whole C interface of reactio 0.1. This file is never edited. */
#include <math.h>
#include <reactio/reactio.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(holds) require(holds, __LINE__)

static void require(int holds, int line) {
  if (!holds) {
    fprintf(stderr, "host.c:%d failed\n", line);
    exit(1);
  }
}

static int is_near(double found, double exact) { return fabs(found - exact) <= 2e-3 * fabs(exact); }
static int is(const char* found, const char* expected) { return strcmp(found, expected) == 0; }

static void use_defaults(void) {
  /* The library must write no further than the struct that it was given. */
  struct {
    reactio_options options;
    char behind[64];
  } padded;
  memset(&padded, 7, sizeof padded);
  reactio_default_options_sized(&padded.options, sizeof padded.options);
  for (size_t i = 0; i < sizeof padded.behind; ++i) {
    REQUIRE(padded.behind[i] == 7);
  }
  const reactio_options o = reactio_default_options();
  REQUIRE(o.tolerance == 1e-3 && o.theta == 0 && o.softening == 0 && o.G == 1);
  REQUIRE(is(o.method, "mutual") && is(o.precision, "auto") && is(o.kernel, "plummer"));
  REQUIRE(is(o.vector_target, "") && o.order == 0 && o.threads == 0 && !o.reproducible);
  REQUIRE(o.max_message_bytes == 1 << 30);
  REQUIRE(REACTIO_OK == 0 && REACTIO_BAD_OPTION == 1 && REACTIO_BAD_INPUT == 2 &&
          REACTIO_OUT_OF_MEMORY == 3 && REACTIO_INTERNAL_ERROR == 4);
  REQUIRE(REACTIO_ABSENT == 0 && REACTIO_REALS == 1 && REACTIO_FLAGS == 2 && REACTIO_UNIFORM == 3);
  REQUIRE(strchr(reactio_version(), '.') != NULL && reactio_vector_target(99) == NULL);
}

/* Two bodies of mass 4, 2 apart, with G = 3. */
static void use_local_solver(void) {
  reactio_options options = reactio_default_options();
  options.theta = 0.5;
  options.G = 3;
  options.softening = 0.125;
  options.method = "tree";
  options.precision = "double";
  options.kernel = "spline";
  options.vector_target = reactio_vector_target(0);
  options.order = 4;
  options.threads = 2;
  options.reproducible = 1;
  options.max_message_bytes = 4096;
  reactio_solver* solver = NULL;
  REQUIRE(reactio_create_local(&options, &solver) == REACTIO_OK);
  REQUIRE(reactio_last_report(solver) == NULL && reactio_solver_options(solver)->G == 3);

  const double x[2] = {0, 2}, zero[2] = {0, 0};
  float ax[2], ay[2], az[2], potential[2];
  double tidal[2][6];
  reactio_bodies bodies = {
      .count = 2, .position = reactio_doubles_xyz(x, zero, zero), .mass = reactio_uniform(4)};
  const reactio_fields fields = {
      .acceleration = reactio_floats_xyz(ax, ay, az),
      .potential = reactio_floats(potential, sizeof potential[0]),
      .tidal = reactio_strided(REACTIO_REALS, sizeof(double), sizeof tidal[0], tidal, NULL, NULL)};
  REQUIRE(reactio_compute(solver, &bodies, &fields) == REACTIO_OK &&
          is(reactio_message(solver), ""));
  REQUIRE(is_near(ax[0], 3) && is_near(potential[1], -6) && is_near(tidal[0][0], 3) &&
          is_near(tidal[1][5], -1.5));
  const reactio_report* report = reactio_last_report(solver);
  REQUIRE(report->order == 4 && report->threads == 2 && is(report->precision, "double") &&
          is(report->vector_target, reactio_vector_target(0)));

  const reactio_array too_short = {
      REACTIO_REALS, sizeof(double), {(void*)x}, sizeof(double), 0, 1, 1};
  bodies.mass = too_short;
  REQUIRE(reactio_compute(solver, &bodies, &fields) == REACTIO_BAD_INPUT);
  REQUIRE(strstr(reactio_message(solver), "mass") != NULL);
  reactio_destroy(solver);

  options.kernel = "no such kernel";
  REQUIRE(reactio_create_local(&options, &solver) == REACTIO_BAD_OPTION);
  reactio_destroy(solver);
}

static void check_report(const reactio_report* r, size_t bodies, int ranks) {
  REQUIRE(r->bodies == bodies && r->ranks == ranks && r->seconds > 0 && r->interact_seconds > 0);
  REQUIRE(r->partition_seconds >= 0 && r->build_seconds >= 0 && r->estimate_seconds >= 0 &&
          r->exchange_seconds >= 0 && r->collect_seconds >= 0 && r->deliver_seconds >= 0);
  REQUIRE(r->cell_cell + r->cell_body + r->body_body > 0 && r->coincident_bodies == 0);
  REQUIRE(r->imbalance >= 1 && r->imbalance <= ranks && r->bodies_moved <= bodies);
  REQUIRE((ranks == 1 || r->bytes_sent > 0) && r->peak_bytes > 0);
  for (int i = 0; i < r->warning_count; ++i) {
    REQUIRE(r->warnings[i][0] != '\0');
  }
}

/* A ring of unit radius and mass, whose bodies take turns among the ranks. */
static void use_collective_solver(int rank, int ranks) {
  enum { n = 2000 };
  static struct {
    double x[3], a[3], mass, softening;
    short due;
  } body[n];
  const size_t stride = sizeof body[0], total = (size_t)n * (size_t)ranks;
  const double step = 8 * atan(1) / (double)total, softening = 0.125;
  double inward = 0;
  for (size_t j = 1; j < total; ++j) {
    const double half_square = 1 - cos(step * (double)j);
    inward += half_square * pow(2 * half_square + softening * softening, -1.5) / (double)total;
  }
  for (int i = 0; i < n; ++i) {
    body[i].x[0] = cos(step * (i * ranks + rank));
    body[i].x[1] = sin(step * (i * ranks + rank));
    body[i].mass = 1 / (double)total;
    body[i].softening = softening;
    body[i].due = i % 2;
  }
  reactio_options options = reactio_default_options();
  options.tolerance = 1e-4;
  reactio_solver* solver = NULL;
  REQUIRE(reactio_create(MPI_COMM_WORLD, &options, &solver) == REACTIO_OK);
  const reactio_array acceleration = reactio_doubles(body[0].a, stride);
  const reactio_bodies bodies = {.count = n,
                                 .position = reactio_doubles(body[0].x, stride),
                                 .mass = reactio_doubles(&body[0].mass, stride),
                                 .softening = reactio_doubles(&body[0].softening, stride),
                                 .active = reactio_flags(&body[0].due, sizeof(short), stride),
                                 .previous_acceleration = acceleration};
  const reactio_fields fields = {.acceleration = acceleration};
  REQUIRE(reactio_compute(solver, &bodies, &fields) == REACTIO_OK);
  for (int i = 0; i < n; ++i) {
    REQUIRE(is_near(body[i].a[0] * body[i].x[0] + body[i].a[1] * body[i].x[1], -inward * (i % 2)));
  }
  check_report(reactio_last_report(solver), total, ranks);
  size_t count = 0;
  const int* owners = reactio_owners(solver, &count);
  REQUIRE(count == n && owners[n - 1] >= 0 && owners[n - 1] < ranks);
  reactio_error_estimate error;
  REQUIRE(reactio_check(solver, &bodies, acceleration, 100, &error) == REACTIO_OK);
  REQUIRE(error.samples == 100 && error.mean <= error.worst && error.percentile_99 < 1e-3);
  REQUIRE(reactio_forget(solver) == REACTIO_OK);
  reactio_destroy(solver);

  const MPI_Fint handle = MPI_Comm_c2f(MPI_COMM_WORLD);
  REQUIRE(reactio_create_fortran_sized(&handle, &options, sizeof options, &solver) == REACTIO_OK);
  const float on_axis[3] = {0, 0, 1};
  double potential = 0;
  const reactio_points points = {.count = 1,
                                 .position = reactio_floats(on_axis, sizeof on_axis),
                                 .softening = reactio_uniform(0.5)};
  const reactio_fields at_point = {.potential = reactio_doubles(&potential, sizeof potential)};
  REQUIRE(reactio_set_sources(solver, &bodies) == REACTIO_OK);
  REQUIRE(reactio_field_at(solver, &points, &at_point) == REACTIO_OK);
  REQUIRE(is_near(potential, -1 / 1.5));
  reactio_destroy(solver);
}

int main(int argc, char** argv) {
  int provided = 0, rank = 0, ranks = 0;
  use_defaults();
  use_local_solver();
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  use_collective_solver(rank, ranks);
  MPI_Finalize();
  return 0;
}
