#include "reactio/reactio.h"

#include <algorithm>
#include <cstring>
#include <new>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "c/translate.hpp"
#include "common/agreement.hpp"

using reactio::Bodies;
using reactio::Fields;
using reactio::bindings::from_c;
using reactio::bindings::to_c;

static_assert(REACTIO_BAD_OPTION == static_cast<int>(reactio::ErrorKind::bad_option) &&
              REACTIO_BAD_INPUT == static_cast<int>(reactio::ErrorKind::bad_input) &&
              REACTIO_OUT_OF_MEMORY == static_cast<int>(reactio::ErrorKind::out_of_memory) &&
              REACTIO_INTERNAL_ERROR == static_cast<int>(reactio::ErrorKind::internal));

struct reactio_solver {
  std::optional<reactio::bindings::Agreement> agreement;
  std::optional<reactio::Solver> solver;  // Empty if its creation failed.
  reactio_options options{};

  reactio_status status = REACTIO_OK;
  std::optional<reactio::Error> error;

  reactio::Report report;
  std::vector<const char*> warnings;
  std::optional<reactio_report> c_report;  // Points into the two members above.

  void keep(reactio::Report latest) {
    c_report.reset();
    report = std::move(latest);
    c_report = to_c(report, warnings);
  }

  /// Turns any exception into a status and a message.
  template <class Call>
  reactio_status attempt(const Call& call) noexcept {
    error.reset();
    try {
      try {
        call();
        status = REACTIO_OK;
      } catch (...) {
        error = reactio::bindings::current_error();
        status = static_cast<reactio_status>(error->kind());
      }
    } catch (...) {  // Not even the message could be stored.
      status = REACTIO_OUT_OF_MEMORY;
    }
    return status;
  }
};

namespace {

template <class GetCommunicator>
reactio_status create(const GetCommunicator& communicator, const reactio_options* options,
                      size_t size, reactio_solver** solver) {
  if (solver == nullptr) {
    return REACTIO_BAD_INPUT;
  }
  reactio_solver* handle = *solver = new (std::nothrow) reactio_solver;
  if (handle == nullptr) {
    return REACTIO_OUT_OF_MEMORY;
  }
  return handle->attempt([&] {
    reactio::Options translated;
    handle->agreement.emplace(communicator()).run([&] { translated = from_c(options, size); });
    handle->solver.emplace(handle->agreement->make_solver(translated));
    handle->options = to_c(handle->solver->options());
  });
}

/// Makes the call once every rank has translated its arguments.
template <class Translate, class Call>
reactio_status collective(reactio_solver* handle, const Translate& translate, const Call& call) {
  if (handle == nullptr) {
    return REACTIO_BAD_INPUT;
  }
  if (!handle->solver) {
    return handle->status;
  }
  return handle->attempt([&] {
    handle->agreement->run(translate);
    call();
  });
}

}  // namespace

void reactio_default_options_sized(reactio_options* options, size_t size) {
  const reactio_options defaults = to_c(reactio::Options{});
  std::memcpy(options, &defaults, std::min(size, sizeof defaults));
}

reactio_status reactio_create_sized(const MPI_Comm* comm, const reactio_options* options,
                                    size_t size, reactio_solver** solver) {
  return create([&] { return comm != nullptr ? std::optional(*comm) : std::nullopt; }, options,
                size, solver);
}

reactio_status reactio_create_fortran_sized(const MPI_Fint* comm, const reactio_options* options,
                                            size_t size, reactio_solver** solver) {
  if (comm == nullptr) {
    return reactio_create_sized(nullptr, options, size, solver);
  }
  return create([&] { return reactio::bindings::communicator_from_handle(*comm); }, options, size,
                solver);
}

void reactio_destroy(reactio_solver* solver) { delete solver; }

reactio_status reactio_compute_sized(reactio_solver* solver, const reactio_bodies* bodies,
                                     size_t bodies_size, const reactio_fields* fields,
                                     size_t fields_size) {
  Bodies input;
  Fields output;
  return collective(
      solver,
      [&] {
        input = from_c(bodies, bodies_size);
        output = from_c(fields, fields_size, input.count);
      },
      [&] { solver->keep(solver->solver->compute(input, output)); });
}

reactio_status reactio_set_sources_sized(reactio_solver* solver, const reactio_bodies* sources,
                                         size_t size) {
  Bodies input;
  return collective(
      solver, [&] { input = from_c(sources, size); },
      [&] { solver->keep(solver->solver->set_sources(input)); });
}

reactio_status reactio_field_at_sized(reactio_solver* solver, const reactio_points* points,
                                      size_t points_size, const reactio_fields* fields,
                                      size_t fields_size) {
  reactio::Points input;
  Fields output;
  return collective(
      solver,
      [&] {
        input = from_c(points, points_size);
        output = from_c(fields, fields_size, input.count);
      },
      [&] { solver->keep(solver->solver->field_at(input, output)); });
}

reactio_status reactio_check_sized(reactio_solver* solver, const reactio_bodies* bodies,
                                   size_t size, const reactio_array* acceleration, size_t samples,
                                   reactio_error_estimate* estimate) {
  Bodies input;
  reactio::Vectors computed;
  return collective(
      solver,
      [&] {
        input = from_c(bodies, size);
        computed = reactio::bindings::accelerations_from_c(acceleration, input.count);
      },
      [&] {
        const reactio::ErrorEstimate found = solver->solver->check(input, computed, samples);
        if (estimate != nullptr) {
          *estimate = to_c(found);
        }
      });
}

reactio_status reactio_forget(reactio_solver* solver) {
  return collective(solver, [] {}, [&] { solver->solver->forget(); });
}

const char* reactio_message(const reactio_solver* solver) {
  if (solver == nullptr) {
    return "there is no solver: it has not been created";
  }
  if (solver->error) {
    return solver->error->what();
  }
  return solver->status == REACTIO_OK ? "" : "out of memory";
}

const reactio_report* reactio_last_report(const reactio_solver* solver) {
  return solver != nullptr && solver->c_report ? &*solver->c_report : nullptr;
}

const int* reactio_owners(const reactio_solver* solver, size_t* count) {
  const auto owners =
      solver != nullptr && solver->solver ? solver->solver->owners() : std::span<const int>();
  if (count != nullptr) {
    *count = owners.size();
  }
  return owners.data();
}

const reactio_options* reactio_solver_options(const reactio_solver* solver) {
  return solver != nullptr && solver->solver ? &solver->options : nullptr;
}

const char* reactio_vector_target(int index) try {
  static const std::vector<std::string> targets = reactio::vector_targets();
  const auto place = static_cast<size_t>(index);
  return place < targets.size() ? targets[place].c_str() : nullptr;
} catch (...) {
  return nullptr;
}

// NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): it views a string literal.
const char* reactio_version() { return reactio::version().data(); }
