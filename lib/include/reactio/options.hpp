#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "reactio/export.hpp"

namespace reactio {

enum class Method {
  mutual,  ///< Mutual cell-cell expansions; conserves momentum.
  tree,    ///< The classic one-sided tree code, with quadrupoles unless `order` says otherwise.
  direct,  ///< Every pair, in double precision.
};

enum class Kernel { plummer, p1, biweight, spline };

enum class Precision {
  automatic,  ///< Mixed where that meets the tolerance, else full.
  mixed,      ///< Positions in double, interactions in single precision.
  full,       ///< Double precision throughout. Its name in text is "double".
};

inline constexpr int min_order = 2;
inline constexpr int max_order = 8;

/// Every rank must pass the same options, except for `threads`.
struct Options {
  /// 99% of the bodies get |a - a_exact| <= tolerance * |a_exact|.
  double tolerance = 1e-3;
  /// An opening angle in (0, 1] selects Dehnen's (2000) criterion, in place of the tolerance.
  std::optional<double> theta{};
  /// Of the Taylor expansions. Unset: chosen from the tolerance, or 3 with `theta`.
  std::optional<int> order{};
  Method method = Method::mutual;
  Precision precision = Precision::automatic;
  Kernel kernel = Kernel::plummer;
  /// Plummer-equivalent length, for bodies that bring none of their own.
  double softening = 0;
  double G = 1;
  /// Asks for the same bits on any layout. Always granted, as it costs nothing here.
  bool reproducible = false;
  /// Per rank. Zero: OMP_NUM_THREADS if set, else this rank's share of its node's cores.
  int threads = 0;
  /// One of `vector_targets()`. Empty: the best that every rank supports.
  std::string vector_target{};
  /// Longer messages are split.
  std::size_t max_message_bytes = std::size_t{1} << 30;
  /// Measures the error of each call with a tolerance, and repeats a call that misses it.
  bool self_check = true;
  /// The periods along x, y and z. Zero leaves an axis open.
  std::array<double, 3> box{};
};

REACTIO_API std::string_view name(Method method);
REACTIO_API std::string_view name(Kernel kernel);
REACTIO_API std::string_view name(Precision precision);

/// The inverses of `name`. They throw an Error that lists the valid names.
REACTIO_API Method parse_method(std::string_view text);
REACTIO_API Kernel parse_kernel(std::string_view text);
REACTIO_API Precision parse_precision(std::string_view text);

/// The instruction sets that this build and this processor both support, best first.
REACTIO_API std::vector<std::string> vector_targets();

/// "major.minor.patch".
REACTIO_API std::string_view version();

}  // namespace reactio
