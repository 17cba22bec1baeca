/* REBOUND 5 with reactio as its gravity, beside its own tree code at the same error.
   With SITE the site-packages that holds REBOUND's wheel:

     mpicc in_rebound.c -I$SITE/src $SITE/librebound.*.so -lm $(pkg-config --cflags --libs reactio)
     ./a.out 20000                                                                              */
#include <math.h>
#include <reactio/reactio.h>
#include <rebound.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* All that a host needs: reactio reads and writes REBOUND's own particles. */
static void reactio_gravity(struct reb_simulation* const r) {
  const size_t stride = sizeof *r->particles;
  const reactio_bodies bodies = {.count = r->N,
                                 .position = reactio_doubles(&r->particles->x, stride),
                                 .mass = reactio_doubles(&r->particles->m, stride)};
  const reactio_fields fields = {.acceleration = reactio_doubles(&r->particles->ax, stride)};
  if (reactio_compute(r->extras, &bodies, &fields) != REACTIO_OK) {
    fprintf(stderr, "%s\n", reactio_message(r->extras));
    exit(1);
  }
}

static struct reb_simulation* plummer_sphere(size_t count, int gravity) {
  struct reb_simulation* r = reb_simulation_create();
  reb_simulation_set_integrator(r, "leapfrog");
  r->rand_seed = 1;
  r->dt = 0.02;
  r->softening = 0.01;
  r->root_size = 1e5;
  r->gravity = gravity;
  reb_simulation_add_plummer(r, count, 1, 1);
  return r;
}

static int ascending(const void* a, const void* b) {
  return (*(const double*)a > *(const double*)b) - (*(const double*)a < *(const double*)b);
}

/* The 99th percentile of the accelerations' relative differences. */
static double error_of(const struct reb_simulation* r, const struct reb_simulation* exact) {
  double* errors = malloc(r->N * sizeof *errors);
  for (size_t i = 0; i < r->N; ++i) {
    const struct reb_particle p = r->particles[i], q = exact->particles[i];
    errors[i] =
        hypot(hypot(p.ax - q.ax, p.ay - q.ay), p.az - q.az) / hypot(hypot(q.ax, q.ay), q.az);
  }
  qsort(errors, r->N, sizeof *errors, ascending);
  const double error = errors[r->N * 99 / 100];
  free(errors);
  return error;
}

static double seconds_per_step(struct reb_simulation* r) {
  const clock_t start = clock();
  reb_simulation_steps(r, 1);
  return (double)(clock() - start) / CLOCKS_PER_SEC;
}

int main(int argc, char** argv) {
  const size_t count = argc > 1 ? strtoul(argv[1], NULL, 10) : 20000;
  struct reb_simulation* exact = plummer_sphere(count, REB_GRAVITY_BASIC);
  struct reb_simulation* tree = plummer_sphere(count, REB_GRAVITY_TREE);
  struct reb_simulation* ours = plummer_sphere(count, REB_GRAVITY_CUSTOM);

  reactio_options options = reactio_default_options();
  options.softening = ours->softening;
  options.G = ours->G;
  options.threads = 1; /* As REBOUND's wheel has. */
  reactio_solver* solver;
  if (count < 100 || reactio_create_local(&options, &solver) != REACTIO_OK) {
    return 2;
  }
  ours->extras = solver;
  ours->gravity_custom = reactio_gravity;

  reb_simulation_update_acceleration(exact);
  reb_simulation_update_acceleration(ours);
  const double error = error_of(ours, exact);
  double angle = 0.7, tree_error;
  do { /* The widest angle that is as good, to 5%. */
    angle *= 0.95;
    tree->opening_angle2 = angle * angle;
    reb_simulation_update_acceleration(tree);
    tree_error = error_of(tree, exact);
  } while (tree_error > error);

  double our_time = INFINITY, tree_time = INFINITY;
  for (int step = 0; step < 5; ++step) {
    our_time = fmin(our_time, seconds_per_step(ours));
    tree_time = fmin(tree_time, seconds_per_step(tree));
  }
  const double apart = error_of(ours, tree);
  printf("reactio: error %.1e, %.3g s a step\n", error, our_time);
  printf("REBOUND's tree at angle %.2f: error %.1e, %.3g s a step\n", angle, tree_error, tree_time);
  printf("after 5 steps of each, the forces differ by %.1e\n", apart);

  reactio_destroy(solver);
  reb_simulation_free(exact);
  reb_simulation_free(tree);
  reb_simulation_free(ours);
  return error <= options.tolerance && apart <= 2 * options.tolerance ? 0 : 1;
}
