#include "command/force_settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>
#include <utility>

#include "command/files.hpp"
#include "reactio/error.hpp"

namespace reactio::command {
namespace {

/// Of 2K/|W|, which is 1 in equilibrium and 2 at the edge of being bound.
constexpr double least_plausible_virial_ratio = 1e-3;
constexpr double most_plausible_virial_ratio = 30;
/// Files may keep the side of a box in single precision.
constexpr double same_side = 1e-6;

template <class Enum>
Enum choice(const Arguments& arguments, const std::string& name, Enum (*parse)(std::string_view),
            Enum fallback) {
  try {
    return arguments.has(name) ? parse(*arguments.keyword(name)) : fallback;
  } catch (const Error& error) {
    throw UsageError(error.what());
  }
}

std::string sides_of(const io::Vec3& box) {
  return box[0] == box[1] && box[0] == box[2] ? fmt::format("{}", box[0])
                                              : fmt::format("{},{},{}", box[0], box[1], box[2]);
}

/// From "L" or "LX,LY,LZ".
std::optional<io::Vec3> to_sides(const std::string& text) {
  std::vector<double> sides;
  std::istringstream list(text + ',');
  for (std::string item; std::getline(list, item, ',');) {
    std::erase(item, ' ');
    sides.push_back(to_number(item).value_or(-1));
  }
  if ((sides.size() != 1 && sides.size() != 3) || std::ranges::min(sides) < 0) {
    return std::nullopt;
  }
  sides.resize(3, sides[0]);
  return io::Vec3{sides[0], sides[1], sides[2]};
}

/// The sides of a slab or a column, which only our own record of the options can hold.
std::optional<io::Vec3> partly_open_box(const io::Header& header) {
  const auto found = header.attributes.find("box");
  const auto* text =
      found == header.attributes.end() ? nullptr : std::get_if<std::string>(&found->second);
  const auto sides = text == nullptr ? std::nullopt : to_sides(*text);
  return sides && std::ranges::min(*sides) == 0 && std::ranges::max(*sides) > 0 ? sides
                                                                                : std::nullopt;
}

std::string counted(int count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace

Parameters force_parameters() {
  return {
      {"tolerance", "T", "99% of the bodies get a relative force error below T [1e-3]"},
      {"theta", "X", "Use a fixed opening angle in place of the tolerance"},
      {"order", "P", "Order of the expansions, 2 to 8 [from the tolerance; 3 with --theta]"},
      {"method", "M", "mutual, tree or direct [mutual]"},
      {"precision", "P", "auto, mixed or double [auto]"},
      {"kernel", "K",
       "Softening kernel: plummer, p1, biweight or spline [plummer; spline if comoving]"},
      {"softening", "EPS", "Plummer-equivalent length; 'file'; or by type, as in 1=0.4,2=0.2 [0]"},
      {"box", "L", "Periodic box: L; LX,LY,LZ, where 0 leaves an axis open; or 'file' [isolated]"},
      {"G", "X", "Newton's constant [from the file's units, else 1]"},
      {.name = "self-check",
       .value = "",
       .help = "Do not measure the error, nor repeat an evaluation that misses T",
       .on_by_default = true},
      {"reproducible", "", "Ask for the same bits on any number of ranks and threads"},
      {"threads", "N", "Threads per rank [OMP_NUM_THREADS, else the rank's share of the cores]"},
      {"vector-target", "NAME", "Instruction set, such as avx2 [the best that all ranks have]"}};
}

ForceSettings::ForceSettings(const Arguments& arguments) {
  if (arguments.has("tolerance") && arguments.has("theta")) {
    throw UsageError("give --tolerance or --theta, not both");
  }
  options_.tolerance = arguments.number("tolerance").value_or(options_.tolerance);
  options_.theta = arguments.number("theta");
  options_.order = arguments.whole("order", min_order, max_order);
  options_.method = choice(arguments, "method", parse_method, options_.method);
  options_.precision = choice(arguments, "precision", parse_precision, options_.precision);
  options_.kernel = choice(arguments, "kernel", parse_kernel, options_.kernel);
  options_.self_check = arguments.flag("self-check", options_.self_check);
  options_.reproducible = arguments.flag("reproducible");
  options_.threads = static_cast<int>(arguments.whole("threads", 0, INT32_MAX).value_or(0));
  options_.vector_target = arguments.keyword("vector-target").value_or("");
  if (const auto G = arguments.number("G")) {
    options_.G = *G;
    G_source_ = "as given";
  }
  parse_softening(arguments);
  parse_box(arguments);
}

void ForceSettings::parse_box(const Arguments& arguments) {
  const auto text = arguments.keyword("box");
  box_given_ = text.has_value();
  box_from_file_ = text == "file";
  if (!box_given_ || box_from_file_) {
    return;
  }
  const auto sides = to_sides(*text);
  if (!sides) {
    arguments.reject("box", "a length, three lengths as in 50,50,0, or 'file'");
  }
  options_.box = *sides;
}

void ForceSettings::settle_box(Session& session, io::Snapshot& snapshot) {
  io::Header& header = snapshot.header;
  const double size = header.box_size;
  const auto partly_open = partly_open_box(header);
  const io::Vec3 in_file =
      partly_open.value_or(header.box_sides.value_or(io::Vec3{size, size, size}));
  if (std::exchange(box_from_file_, false)) {
    if (!partly_open && !(std::ranges::min(in_file) > 0)) {
      throw Error(ErrorKind::bad_input,
                  fmt::format("--box file: {} does not give the size of a box; give --box L",
                              snapshot.origin.files.at(0).string()));
    }
    options_.box = in_file;
  }
  if (!box_given_ && partly_open) {
    session.warn(
        {fmt::format("this file's box of {} is treated as isolated: there are no periodic images; "
                     "--box file makes it periodic",
                     sides_of(in_file))});
  } else if (!box_given_) {
    warn_of_isolation(session, header);
  }
  if (!is_periodic()) {
    return;
  }
  const auto agree = [](double ours, double theirs) {
    return ours == 0 || std::abs(ours - theirs) <= same_side * ours;
  };
  if ((header.periodic || header.cosmology) && size > 0 &&
      !std::ranges::equal(options_.box, in_file, agree)) {
    session.warn({fmt::format("--box is {}, but the file's box is {}", sides_of(options_.box),
                              sides_of(in_file))});
  }
  // A header cannot say that an axis is open. The recorded options do.
  header.periodic = has_three_periods();
  if (header.periodic) {
    header.box_size = std::ranges::max(options_.box);
    const bool is_cube = std::ranges::min(options_.box) == header.box_size;
    header.box_sides = is_cube ? std::nullopt : std::optional(options_.box);
  }
}

void ForceSettings::parse_softening(const Arguments& arguments) {
  const std::string text = arguments.keyword("softening").value_or("0");
  if (const auto length = to_number(text)) {
    options_.softening = *length;
    return;
  }
  softening_ = text;
  if (softening_from_file()) {
    return;
  }
  std::istringstream list(text + ',');
  for (std::string item; std::getline(list, item, ',');) {
    std::erase(item, ' ');
    const std::size_t equals = item.find('=');
    const double type = to_number(item.substr(0, equals)).value_or(-1);
    const double length = to_number(item.substr(equals + 1)).value_or(-1);
    if (equals == std::string::npos || type < 0 || type > UINT8_MAX || type != std::floor(type) ||
        length < 0 || !softening_by_type_.emplace(static_cast<std::size_t>(type), length).second) {
      arguments.reject("softening", "a length, 'file', or one length per type as in 1=0.4,2=0.2");
    }
  }
}

void ForceSettings::adapt_to(Session& session, io::Snapshot& snapshot) {
  cosmological_ = snapshot.header.cosmology.has_value();
  settle_box(session, snapshot);
  if (softening_from_file()) {
    warn_of_file_softening(session, snapshot.origin);
  }
  if (G_source_.empty()) {
    options_.G = snapshot.header.G.value_or(1);
    G_source_ = snapshot.header.G ? "from " + snapshot.origin.G_source : "the default";
  }
  snapshot.header.G = options_.G;
}

std::optional<std::vector<double>> ForceSettings::lengths(const io::Snapshot& snapshot) const {
  if (softening_.empty()) {
    return std::nullopt;
  }
  if (softening_from_file()) {
    if (!snapshot.softening) {
      throw Error(ErrorKind::bad_input,
                  fmt::format("--softening file: {} does not have a softening length for every "
                              "body; give one length, or one per type as in 1=0.4,2=0.2",
                              snapshot.origin.files.at(0).string()));
    }
    return snapshot.softening;
  }
  const auto& counts = snapshot.origin.bodies_by_type;
  for (std::size_t type = 0; type < counts.size(); ++type) {
    if (counts[type] > 0 && !softening_by_type_.contains(type)) {
      throw Error(ErrorKind::bad_option,
                  fmt::format("--softening {} gives no length for the {} bodies of type {}",
                              softening_, counts[type], type));
    }
  }
  std::vector<double> lengths(snapshot.size());
  std::transform(snapshot.type.begin(), snapshot.type.end(), lengths.begin(),
                 [&](std::size_t type) { return softening_by_type_.at(type); });
  return lengths;
}

std::optional<std::string> ForceSettings::virial_warning(double internal_kinetic_energy,
                                                         double potential_energy) const {
  // A cold start says nothing of G. Nor does a box, whose potential has another zero.
  if (internal_kinetic_energy == 0 || potential_energy == 0 || cosmological_ || is_periodic()) {
    return std::nullopt;
  }
  const double ratio = 2 * internal_kinetic_energy / std::abs(potential_energy);
  if (ratio >= least_plausible_virial_ratio && ratio <= most_plausible_virial_ratio) {
    return std::nullopt;
  }
  return fmt::format(
      "the virial ratio 2K/|W| is {:.3g}, where equilibrium has 1; if that is not meant, G = "
      "{:.6g} "
      "({}) does not suit the bodies' units: set -G or --units",
      ratio, options_.G, G_source_);
}

void ForceSettings::describe(const Session& session, const Report& report) const {
  session.row("bodies", std::to_string(report.bodies));
  session.row("layout", counted(report.ranks, "rank") + " x " + counted(report.threads, "thread"));
  session.row("vector target", report.vector_target);
  std::string method(name(options_.method));
  if (options_.method != Method::direct) {
    method += options_.theta ? fmt::format(", theta {}", *options_.theta)
                             : fmt::format(", tolerance {}", options_.tolerance);
    method += report.order > 0 ? fmt::format(", order {}", report.order) : ", every pair summed";
  }
  session.row("method", fmt::format("{}, {} precision", method, name(report.precision)));
  const std::string length =
      softening_.empty() ? fmt::format("{}", options_.softening) : softening_;
  session.row("softening",
              length == "0" ? "none" : fmt::format("{} ({})", length, name(options_.kernel)));
  if (is_periodic()) {
    session.row("periodic box", sides_of(options_.box));
  }
  session.row("G", fmt::format("{:.9g} ({})", options_.G, G_source_));
}

Record ForceSettings::record() const {
  Record record{{"method", std::string(name(options_.method))},
                {"precision", std::string(name(options_.precision))},
                {"kernel", std::string(name(options_.kernel))},
                {"softening", options_.softening},
                {"G", options_.G},
                {"reproducible", options_.reproducible}};
  record[options_.theta ? "theta" : "tolerance"] = options_.theta.value_or(options_.tolerance);
  if (options_.order) {
    record["order"] = std::int64_t{*options_.order};
  }
  if (!options_.self_check) {
    record["self-check"] = false;
  }
  if (!softening_.empty()) {
    record["softening"] = softening_;
  }
  if (box_from_file_) {
    record["box"] = std::string("file");
  } else if ((is_periodic() || box_given_) &&
             std::ranges::min(options_.box) == std::ranges::max(options_.box)) {
    record["box"] = options_.box[0];
  } else if (is_periodic()) {
    record["box"] = sides_of(options_.box);
  }
  if (!options_.vector_target.empty()) {
    record["vector-target"] = options_.vector_target;
  }
  return record;
}

}  // namespace reactio::command
