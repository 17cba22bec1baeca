/* The structs of the C interface. Later versions only ever append members to them. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef enum {
  REACTIO_OK = 0,
  REACTIO_BAD_OPTION = 1,
  REACTIO_BAD_INPUT = 2,
  REACTIO_OUT_OF_MEMORY = 3,
  REACTIO_INTERNAL_ERROR = 4
} reactio_status;

/* Start from reactio_default_options(). All ranks must agree, except on `threads`. */
typedef struct {
  double tolerance;
  double theta; /* Not zero: an opening angle, in place of the tolerance. */
  double softening;
  double G;
  const char* method;        /* "mutual", "tree" or "direct". */
  const char* precision;     /* "auto", "mixed" or "double". */
  const char* kernel;        /* "plummer", "p1", "biweight" or "spline". */
  const char* vector_target; /* Empty: the best one. */
  int order;                 /* Zero: chosen by the solver. */
  int threads;               /* Zero: OMP_NUM_THREADS, or this rank's share of the cores. */
  int reproducible;
  size_t max_message_bytes;
  int self_check; /* Not zero: measure each call's error, and repeat one that misses. */
  double box[3];  /* The periods along x, y and z. Zero leaves an axis open. */
} reactio_options;

enum { REACTIO_ABSENT = 0, REACTIO_REALS = 1, REACTIO_FLAGS = 2, REACTIO_UNIFORM = 3 };

/* Describes an array of the caller's, for input or output; all zeros stands for no array. Fill it
   with the functions below. Its layout is final. */
typedef struct {
  int kind;
  int width;        /* Bytes in one number. */
  void* first[6];   /* Each component of body 0. With first[1] null, they lie side by side. */
  ptrdiff_t stride; /* Bytes from one body to the next. */
  double value;     /* Of a uniform array. */
  int components;   /* If not zero, this and `length` are checked against what the call needs. */
  size_t length;
} reactio_array;

/* This rank's bodies. Only the first three members are required. */
typedef struct {
  size_t count;
  reactio_array position;
  reactio_array mass;
  reactio_array softening;
  reactio_array active;
  reactio_array previous_acceleration;
} reactio_bodies;

typedef struct {
  size_t count;
  reactio_array position;
  reactio_array softening;
} reactio_points;

/* Where results go. Each is optional. */
typedef struct {
  reactio_array acceleration;
  reactio_array potential;
  reactio_array tidal; /* xx, xy, xz, yy, yz, zz. */
} reactio_fields;

/* Of |a - a_exact| / |a_exact|. Its layout is final. */
typedef struct {
  uint64_t samples;
  double mean;
  double percentile_99;
  double worst;
} reactio_error_estimate;

/* As reactio::Report, with the phases and interactions laid flat. */
typedef struct {
  uint64_t bodies;
  int ranks;
  int threads;
  int order;
  int warning_count;
  const char* const* warnings;
  const char* vector_target;
  const char* precision;
  double seconds;
  double partition_seconds;
  double build_seconds;
  double estimate_seconds;
  double exchange_seconds;
  double interact_seconds;
  double collect_seconds;
  double deliver_seconds;
  uint64_t cell_cell;
  uint64_t cell_body;
  uint64_t body_body;
  uint64_t coincident_bodies;
  double imbalance;
  uint64_t bodies_moved;
  uint64_t bytes_sent;
  uint64_t peak_bytes;
  reactio_error_estimate self_check; /* Without samples if nothing was measured. */
} reactio_report;

/* NOLINTBEGIN(modernize-use-nullptr): this is C. */

/* What the functions below have in common. */
static inline reactio_array reactio_strided(int kind, size_t width, size_t stride, const void* x,
                                            const void* y, const void* z) {
  reactio_array array = {kind, (int)width, {(void*)x, (void*)y, (void*)z}, (ptrdiff_t)stride, 0,
                         0,    0};
  return array;
}

/* A body's components lie side by side: reactio_doubles(body[0].x, sizeof body[0]). */
static inline reactio_array reactio_doubles(const double* first, size_t stride) {
  return reactio_strided(REACTIO_REALS, sizeof *first, stride, first, NULL, NULL);
}

static inline reactio_array reactio_floats(const float* first, size_t stride) {
  return reactio_strided(REACTIO_REALS, sizeof *first, stride, first, NULL, NULL);
}

/* Each component has a plain array of its own. */
static inline reactio_array reactio_doubles_xyz(const double* x, const double* y, const double* z) {
  return reactio_strided(REACTIO_REALS, sizeof *x, sizeof *x, x, y, z);
}

static inline reactio_array reactio_floats_xyz(const float* x, const float* y, const float* z) {
  return reactio_strided(REACTIO_REALS, sizeof *x, sizeof *x, x, y, z);
}

/* Integers or bools of `width` bytes, set when not zero. */
static inline reactio_array reactio_flags(const void* first, size_t width, size_t stride) {
  return reactio_strided(REACTIO_FLAGS, width, stride, first, NULL, NULL);
}

/* One mass or softening length for every body. */
static inline reactio_array reactio_uniform(double value) {
  reactio_array array = reactio_strided(REACTIO_UNIFORM, 0, 0, NULL, NULL, NULL);
  array.value = value;
  return array;
}

/* NOLINTEND(modernize-use-nullptr) */
