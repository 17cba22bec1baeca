#include "c/translate.hpp"

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>

namespace reactio::bindings {
namespace {

// A member added later must not land in padding that an older caller counts in its size.
static_assert(sizeof(reactio_options) ==
              offsetof(reactio_options, box) + sizeof(reactio_options::box));

[[noreturn]] void refuse(const char* what, const std::string& why) {
  throw Error(ErrorKind::bad_input, std::string(what) + " " + why);
}

/// Members that the caller's version lacks keep the values in `result`.
template <class Struct>
Struct read_sized(const char* what, const Struct* given, std::size_t size, Struct result = {}) {
  if (given == nullptr) {
    refuse(what, "is a null pointer");
  }
  if (size > sizeof result) {
    refuse(what, "comes from a newer reactio.h than this library, " + std::string(version()));
  }
  std::memcpy(&result, given, size);
  return result;
}

void check_shape(const char* what, const reactio_array& array, std::size_t components,
                 std::size_t count) {
  const auto stated = static_cast<std::size_t>(array.components);
  if (stated != 0 && (stated != components || array.length != count)) {
    refuse(what, "holds " + std::to_string(stated) + " x " + std::to_string(array.length) +
                     " numbers, but needs " + std::to_string(components) + " x " +
                     std::to_string(count));
  }
}

template <class T, std::size_t Components, bool Writable>
View<Components, Writable> typed_view(const char* what, const reactio_array& array) {
  if (array.first[1] == nullptr && array.first[2] == nullptr) {
    return {static_cast<T*>(array.first[0]), array.stride};
  }
  std::array<T*, Components> first{};
  for (std::size_t c = 0; c < std::size(array.first); ++c) {
    if ((array.first[c] != nullptr) != (c < Components)) {
      refuse(what, "needs " + std::to_string(Components) + " component(s)");
    }
    if (c < Components) {
      first[c] = static_cast<T*>(array.first[c]);
    }
  }
  return {first, array.stride};
}

template <std::size_t Components, bool Writable>
View<Components, Writable> view(const char* what, const reactio_array& array, std::size_t count) {
  if (array.kind == REACTIO_ABSENT) {
    return {};
  }
  if constexpr (Components == 1 && !Writable) {
    if (array.kind == REACTIO_UNIFORM) {
      return array.value;
    }
  }
  const auto width = static_cast<std::size_t>(array.width);
  if (array.kind != REACTIO_REALS || (width != sizeof(float) && width != sizeof(double))) {
    refuse(what, "must be an array of floats or doubles, its components alike in size and stride");
  }
  check_shape(what, array, Components, count);
  if (count > 1 && array.stride == 0) {
    refuse(what, "has a stride of zero; give the bytes from one body to the next");
  }
  return width == sizeof(float) ? typed_view<float, Components, Writable>(what, array)
                                : typed_view<double, Components, Writable>(what, array);
}

Flags flags(const char* what, const reactio_array& array, std::size_t count) {
  if (array.kind == REACTIO_ABSENT) {
    return {};
  }
  check_shape(what, array, 1, count);
  switch (array.kind == REACTIO_FLAGS ? array.width : 0) {
    case 1:
      return {static_cast<const std::int8_t*>(array.first[0]), array.stride};
    case 2:
      return {static_cast<const std::int16_t*>(array.first[0]), array.stride};
    case 4:
      return {static_cast<const std::int32_t*>(array.first[0]), array.stride};
    case 8:
      return {static_cast<const std::int64_t*>(array.first[0]), array.stride};
    default:
      refuse(what, "must be an array of flags, each of 1, 2, 4 or 8 bytes");
  }
}

const char* or_empty(const char* text) { return text != nullptr ? text : ""; }

/// The names are string literals, so they end in a zero.
template <class Enum>
const char* c_name(Enum value) {
  return name(value).data();
}

}  // namespace

Options from_c(const reactio_options* options, std::size_t size) {
  Options result;
  if (options == nullptr) {
    return result;
  }
  const reactio_options given = read_sized("options", options, size, to_c(result));
  return {.tolerance = given.tolerance,
          .theta = given.theta != 0 ? std::optional(given.theta) : std::nullopt,
          .order = given.order != 0 ? std::optional(given.order) : std::nullopt,
          .method = parse_method(or_empty(given.method)),
          .precision = parse_precision(or_empty(given.precision)),
          .kernel = parse_kernel(or_empty(given.kernel)),
          .softening = given.softening,
          .G = given.G,
          .reproducible = given.reproducible != 0,
          .threads = given.threads,
          .vector_target = or_empty(given.vector_target),
          .max_message_bytes = given.max_message_bytes,
          .self_check = given.self_check != 0,
          .box = std::to_array(given.box)};
}

Bodies from_c(const reactio_bodies* bodies, std::size_t size) {
  const reactio_bodies given = read_sized("bodies", bodies, size);
  return {.count = given.count,
          .position = view<3, false>("position", given.position, given.count),
          .mass = view<1, false>("mass", given.mass, given.count),
          .softening = view<1, false>("softening", given.softening, given.count),
          .active = flags("active", given.active, given.count),
          .previous_acceleration =
              view<3, false>("previous_acceleration", given.previous_acceleration, given.count)};
}

Points from_c(const reactio_points* points, std::size_t size) {
  const reactio_points given = read_sized("points", points, size);
  return {.count = given.count,
          .position = view<3, false>("position", given.position, given.count),
          .softening = view<1, false>("softening", given.softening, given.count)};
}

Fields from_c(const reactio_fields* fields, std::size_t size, std::size_t count) {
  const reactio_fields given = read_sized("fields", fields, size);
  return {.acceleration = view<3, true>("acceleration", given.acceleration, count),
          .potential = view<1, true>("potential", given.potential, count),
          .tidal = view<6, true>("tidal", given.tidal, count)};
}

Vectors accelerations_from_c(const reactio_array* array, std::size_t count) {
  return view<3, false>("acceleration", read_sized("acceleration", array, sizeof *array), count);
}

reactio_options to_c(const Options& options) {
  return {.tolerance = options.tolerance,
          .theta = options.theta.value_or(0),
          .softening = options.softening,
          .G = options.G,
          .method = c_name(options.method),
          .precision = c_name(options.precision),
          .kernel = c_name(options.kernel),
          .vector_target = options.vector_target.empty() ? "" : options.vector_target.c_str(),
          .order = options.order.value_or(0),
          .threads = options.threads,
          .reproducible = options.reproducible ? 1 : 0,
          .max_message_bytes = options.max_message_bytes,
          .self_check = options.self_check ? 1 : 0,
          .box = {options.box[0], options.box[1], options.box[2]}};
}

reactio_error_estimate to_c(const ErrorEstimate& error) {
  return {error.samples, error.mean, error.percentile_99, error.worst};
}

reactio_report to_c(const Report& report, std::vector<const char*>& warnings) {
  warnings.clear();
  for (const std::string& warning : report.warnings) {
    warnings.push_back(warning.c_str());
  }
  return {.bodies = report.bodies,
          .ranks = report.ranks,
          .threads = report.threads,
          .order = report.order,
          .warning_count = static_cast<int>(warnings.size()),
          .warnings = warnings.data(),
          .vector_target = report.vector_target.c_str(),
          .precision = c_name(report.precision),
          .seconds = report.seconds,
          .partition_seconds = report.phases.partition,
          .build_seconds = report.phases.build,
          .estimate_seconds = report.phases.estimate,
          .exchange_seconds = report.phases.exchange,
          .interact_seconds = report.phases.interact,
          .collect_seconds = report.phases.collect,
          .deliver_seconds = report.phases.deliver,
          .cell_cell = report.interactions.cell_cell,
          .cell_body = report.interactions.cell_body,
          .body_body = report.interactions.body_body,
          .coincident_bodies = report.coincident_bodies,
          .imbalance = report.imbalance,
          .bodies_moved = report.bodies_moved,
          .bytes_sent = report.bytes_sent,
          .peak_bytes = report.peak_bytes,
          .self_check = to_c(report.self_check)};
}

}  // namespace reactio::bindings
