// A host whose MPI fails, through the profiling interface, and whose communicator returns errors.
//
//   failing_mpi NAME K   on rank 1, the K-th place that calls the function NAME gets an error
//   failing_mpi          prints each function's name, and from how many places it was called
#include <algorithm>
#include <cstdio>
#include <map>
#include <string>
#include <vector>

#include "reactio/reactio.h"

namespace {

bool watching = false;
std::string doomed_name;
std::ptrdiff_t doomed_place = 0;
std::map<std::string, std::vector<void*>> callers;

bool fails(const char* name, void* caller) {
  if (!watching) {
    return false;
  }
  std::vector<void*>& places = callers[name];
  if (std::ranges::count(places, caller) == 0) {
    places.push_back(caller);
  }
  return name == doomed_name && std::ranges::find(places, caller) - places.begin() == doomed_place;
}

/// Takes every path on which the library calls MPI.
bool use_solver(int rank) {
  constexpr std::size_t count = 3000;
  std::vector<double> x(3 * count);
  std::vector<double> a(3 * count);
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = static_cast<double>((i + 1) * (i + 7) * static_cast<std::size_t>(rank + 3) % 10007);
  }
  reactio_bodies bodies{};
  bodies.count = count;
  bodies.position = reactio_doubles(x.data(), 3 * sizeof(double));
  bodies.mass = reactio_uniform(1);
  reactio_fields fields{};
  fields.acceleration = reactio_doubles(a.data(), 3 * sizeof(double));
  reactio_solver* solver = nullptr;
  bool fine = reactio_create(MPI_COMM_WORLD, nullptr, &solver) == REACTIO_OK &&
              reactio_compute(solver, &bodies, &fields) == REACTIO_OK &&
              reactio_check(solver, &bodies, fields.acceleration, 10, nullptr) == REACTIO_OK &&
              reactio_compute(solver, nullptr, &fields) == REACTIO_BAD_INPUT;
  bodies.mass = reactio_uniform(-1);
  fine = fine && reactio_compute(solver, &bodies, &fields) == REACTIO_BAD_INPUT;
  reactio_destroy(solver);
  return fine;
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses, readability-inconsistent-declaration-parameter-name)
#define MAY_FAIL(name, parameters, arguments)                                             \
  int name parameters {                                                                   \
    return fails(#name, __builtin_return_address(0)) ? MPI_ERR_OTHER : P##name arguments; \
  }

using Comm = MPI_Comm;
using Type = MPI_Datatype;
using Request = MPI_Request;

// clang-format off
MAY_FAIL(MPI_Initialized, (int* a), (a))
MAY_FAIL(MPI_Finalized, (int* a), (a))
MAY_FAIL(MPI_Query_thread, (int* a), (a))
MAY_FAIL(MPI_Is_thread_main, (int* a), (a))
MAY_FAIL(MPI_Comm_test_inter, (Comm a, int* b), (a, b))
MAY_FAIL(MPI_Comm_dup, (Comm a, Comm* b), (a, b))
MAY_FAIL(MPI_Comm_set_errhandler, (Comm a, MPI_Errhandler b), (a, b))
MAY_FAIL(MPI_Comm_rank, (Comm a, int* b), (a, b))
MAY_FAIL(MPI_Comm_size, (Comm a, int* b), (a, b))
MAY_FAIL(MPI_Comm_free, (Comm* a), (a))
MAY_FAIL(MPI_Comm_split_type, (Comm a, int b, int c, MPI_Info d, Comm* e), (a, b, c, d, e))
MAY_FAIL(MPI_Type_contiguous, (int a, Type b, Type* c), (a, b, c))
MAY_FAIL(MPI_Type_commit, (Type* a), (a))
MAY_FAIL(MPI_Type_free, (Type* a), (a))
MAY_FAIL(MPI_Bcast, (void* a, int b, Type c, int d, Comm e), (a, b, c, d, e))
MAY_FAIL(MPI_Allreduce, (const void* a, void* b, int c, Type d, MPI_Op e, Comm f), (a, b, c, d, e, f))
MAY_FAIL(MPI_Exscan, (const void* a, void* b, int c, Type d, MPI_Op e, Comm f), (a, b, c, d, e, f))
MAY_FAIL(MPI_Reduce_scatter_block, (const void* a, void* b, int c, Type d, MPI_Op e, Comm f),
         (a, b, c, d, e, f))
MAY_FAIL(MPI_Allgather, (const void* a, int b, Type c, void* d, int e, Type f, Comm g),
         (a, b, c, d, e, f, g))
MAY_FAIL(MPI_Allgatherv,
         (const void* a, int b, Type c, void* d, const int* e, const int* f, Type g, Comm h),
         (a, b, c, d, e, f, g, h))
MAY_FAIL(MPI_Isend, (const void* a, int b, Type c, int d, int e, Comm f, Request* g),
         (a, b, c, d, e, f, g))
MAY_FAIL(MPI_Irecv, (void* a, int b, Type c, int d, int e, Comm f, Request* g), (a, b, c, d, e, f, g))
MAY_FAIL(MPI_Testsome, (int a, Request* b, int* c, int* d, MPI_Status* e), (a, b, c, d, e))
MAY_FAIL(MPI_Waitsome, (int a, Request* b, int* c, int* d, MPI_Status* e), (a, b, c, d, e))
// clang-format on
// NOLINTEND(bugprone-macro-parentheses, readability-inconsistent-declaration-parameter-name)

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);  // As mpi4py does.
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (argc == 3) {
    doomed_name = argv[1];
    doomed_place = std::stoi(argv[2]);
  }
  watching = rank == 1;
  const bool fine = use_solver(rank);
  watching = false;
  for (const auto& [name, places] : callers) {
    std::printf("%s %zu\n", name.c_str(), places.size());
  }
  // Open MPI 4's launcher can hang if one rank aborts while another is in MPI_Finalize.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return fine ? 0 : 2;
}
