/* The C interface. A collective call returns the same status and message on every rank; if it
   fails, it has written no results and the solver stays usable. */
#pragma once

#include <mpi.h>

#include "reactio/export.hpp"
#include "reactio/types.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct reactio_solver reactio_solver;

/* The exported forms of the inline functions below. Each struct comes with its size in the caller's
   version of this header, so that a later library gives defaults to the members added since. */
REACTIO_API void reactio_default_options_sized(reactio_options* options, size_t size);
REACTIO_API reactio_status reactio_create_sized(const MPI_Comm* comm,
                                                const reactio_options* options, size_t size,
                                                reactio_solver** solver);
REACTIO_API reactio_status reactio_create_fortran_sized(const MPI_Fint* comm,
                                                        const reactio_options* options, size_t size,
                                                        reactio_solver** solver);
REACTIO_API reactio_status reactio_compute_sized(reactio_solver* solver,
                                                 const reactio_bodies* bodies, size_t bodies_size,
                                                 const reactio_fields* fields, size_t fields_size);
REACTIO_API reactio_status reactio_set_sources_sized(reactio_solver* solver,
                                                     const reactio_bodies* sources, size_t size);
REACTIO_API reactio_status reactio_field_at_sized(reactio_solver* solver,
                                                  const reactio_points* points, size_t points_size,
                                                  const reactio_fields* fields, size_t fields_size);
REACTIO_API reactio_status reactio_check_sized(reactio_solver* solver, const reactio_bodies* bodies,
                                               size_t size, const reactio_array* acceleration,
                                               size_t samples, reactio_error_estimate* estimate);

static inline reactio_options reactio_default_options(void) {
  reactio_options options;
  reactio_default_options_sized(&options, sizeof options);
  return options;
}

/* Collective. `options` may be null. Even a failure sets `*solver`, to a handle that holds the
   message and must be destroyed. */
static inline reactio_status reactio_create(MPI_Comm comm, const reactio_options* options,
                                            reactio_solver** solver) {
  return reactio_create_sized(&comm, options, sizeof *options, solver);
}

/* As reactio_create, for this process alone. Such a solver never calls MPI. */
static inline reactio_status reactio_create_local(const reactio_options* options,
                                                  reactio_solver** solver) {
  /* NOLINTNEXTLINE(modernize-use-nullptr): this is C. */
  return reactio_create_sized(NULL, options, sizeof *options, solver);
}

/* Collective while MPI runs. Accepts null. */
REACTIO_API void reactio_destroy(reactio_solver* solver);

/* Collective. The field of all ranks' bodies at each of this rank's. */
static inline reactio_status reactio_compute(reactio_solver* solver, const reactio_bodies* bodies,
                                             const reactio_fields* fields) {
  return reactio_compute_sized(solver, bodies, sizeof *bodies, fields, sizeof *fields);
}

/* Collective. Builds a tree over a copy of these bodies, for any number of reactio_field_at. */
static inline reactio_status reactio_set_sources(reactio_solver* solver,
                                                 const reactio_bodies* sources) {
  return reactio_set_sources_sized(solver, sources, sizeof *sources);
}

/* Collective. The field of the sources at this rank's points. */
static inline reactio_status reactio_field_at(reactio_solver* solver, const reactio_points* points,
                                              const reactio_fields* fields) {
  return reactio_field_at_sized(solver, points, sizeof *points, fields, sizeof *fields);
}

/* Collective. Compares `acceleration` with direct sums on `samples` of the (active) bodies. */
static inline reactio_status reactio_check(reactio_solver* solver, const reactio_bodies* bodies,
                                           reactio_array acceleration, size_t samples,
                                           reactio_error_estimate* estimate) {
  return reactio_check_sized(solver, bodies, sizeof *bodies, &acceleration, samples, estimate);
}

/* Collective. Drops what earlier calls taught about where the work lies. */
REACTIO_API reactio_status reactio_forget(reactio_solver* solver);

/* The rest are local. What they point to lasts until the solver's next collective call. */

/* Why the last call failed; empty if it did not. */
REACTIO_API const char* reactio_message(const reactio_solver* solver);

/* Of the last evaluation that succeeded; null before the first. */
REACTIO_API const reactio_report* reactio_last_report(const reactio_solver* solver);

/* For each of the `*count` bodies given to the last reactio_compute, the rank that worked on it. */
REACTIO_API const int* reactio_owners(const reactio_solver* solver, size_t* count);

/* Null if the solver could not be created. */
REACTIO_API const reactio_options* reactio_solver_options(const reactio_solver* solver);

/* The instruction sets that can be used here, best first; null after the last. */
REACTIO_API const char* reactio_vector_target(int index);

REACTIO_API const char* reactio_version(void);

#ifdef __cplusplus
}
#endif
