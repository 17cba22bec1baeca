// The options that `forces` and `run` share.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "command/arguments.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"
#include "reactio/options.hpp"
#include "reactio/report.hpp"

namespace reactio::command {

Parameters force_parameters();

class ForceSettings {
 public:
  explicit ForceSettings(const Arguments& arguments);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] bool softening_from_file() const { return softening_ == "file"; }
  [[nodiscard]] bool has_softening() const {
    return options_.softening != 0 || !softening_.empty();
  }
  /// Once `adapt_to` has settled the box: whether any axis is periodic, and whether all are.
  [[nodiscard]] bool is_periodic() const { return std::ranges::max(options_.box) > 0; }
  [[nodiscard]] bool has_three_periods() const { return std::ranges::min(options_.box) > 0; }

  void pin_vector_target(const std::string& target) { options_.vector_target = target; }

  /// Settles G (the user's, else the file's, else 1) and the box, and records them in the
  /// snapshot's header. Warns of physics that the file implies and the solver leaves out.
  void adapt_to(Session& session, io::Snapshot& snapshot);

  /// This rank's softening lengths; nothing if `options().softening` serves for all. Throws on
  /// every rank if the snapshot lacks what --softening refers to.
  [[nodiscard]] std::optional<std::vector<double>> lengths(const io::Snapshot& snapshot) const;

  /// A warning if 2K/|W| is so far from 1 that G is unlikely to suit the bodies' units.
  [[nodiscard]] std::optional<std::string> virial_warning(double internal_kinetic_energy,
                                                          double potential_energy) const;

  /// Prints the head of a summary: bodies, layout, method, softening and G.
  void describe(const Session& session, const Report& report) const;

  /// The options in force, in a form that can be given again.
  [[nodiscard]] Record record() const;

 private:
  void parse_softening(const Arguments& arguments);
  void parse_box(const Arguments& arguments);
  void settle_box(Session& session, io::Snapshot& snapshot);

  Options options_;
  std::string softening_;  ///< As given, unless it is one number.
  std::map<std::size_t, double> softening_by_type_;
  std::string G_source_;  ///< Empty until G is settled.
  bool box_given_ = false;
  bool box_from_file_ = false;  ///< Until it is settled.
  bool cosmological_ = false;
};

}  // namespace reactio::command
