#pragma once

#include <stdexcept>
#include <string>

#include "reactio/export.hpp"

namespace reactio {

enum class ErrorKind {
  bad_option = 1,  ///< An option is out of range, cannot be met, or differs between ranks.
  bad_input,       ///< A body or an array is invalid, or calls came in the wrong order.
  out_of_memory,
  internal,     ///< A broken invariant: a bug in reactio.
  interrupted,  ///< At the request of the function given to `Solver::interrupt_when`.
};

/// A collective call throws the same Error on every rank, and leaves the solver usable.
class REACTIO_API Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  [[nodiscard]] ErrorKind kind() const { return kind_; }

 private:
  ErrorKind kind_;
};

}  // namespace reactio
