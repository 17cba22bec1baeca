// The caller's arrays: checking them, and reading them as places and as records.
#pragma once

#include <cmath>
#include <cstdint>

#include "domain/communicator.hpp"
#include "periodic/box.hpp"
#include "reactio/reactio.hpp"
#include "support/team.hpp"
#include "tree/records.hpp"

namespace reactio::detail {

/// What all ranks' arrays hold, taken together. Lengths are in the caller's units.
struct Survey {
  std::uint64_t bodies = 0;
  Bounds<4> bounds;  ///< Of the bodies' places; along a periodic axis, of all that there can be.
  double most_mass = 0;
  double least_mass = 0;       ///< The least above zero.
  double least_softening = 0;  ///< As scales h.
  double most_softening = 0;
  std::uint64_t active = 0;
  bool has_demands = false;
  bool has_previous = false;  ///< Some rank gave previous accelerations.
  bool has_inactive = false;
  bool wants_potential = false;
  bool wants_tidal = false;
  std::array<bool, 3> float_output{};  ///< By degree: potential, acceleration, tidal tensor.
  std::uint64_t most_threads = 1;      ///< Of any rank.
};

/// Collective. Throws an Error that names the first bad value. `noun` is "body" or "point".
Survey survey(const Communicator& comm, const Team& team, const Options& options,
              const Bodies& given, const Fields& fields, const char* noun);

/// Bounds as numbers whose maximum over the ranks gives the bounds of all.
inline constexpr std::size_t extremes_per_bounds = 8;
void write_extremes(const Bounds<4>& bounds, double* extremes);
Bounds<4> read_extremes(const double* extremes);

class Input {
 public:
  Input(const Options& options, const Bodies& bodies, RecordFormat record_format,
        const Units& units);

  RecordFormat format;

  [[nodiscard]] std::size_t count() const { return bodies_.count; }

  /// In the caller's units.
  [[nodiscard]] Place place(std::size_t i) const {
    const Vec3 x = position(i);
    return {x[0], x[1], x[2], format.has_softening ? softening(i) * softening_stretch : 0};
  }

  template <class Visit>
  void for_each_key(const Frame frame, std::size_t begin, std::size_t end,
                    const Visit& visit) const {
    const Input input = *this;  // A copy stays in registers, whatever the visitor stores.
    for (std::size_t i = begin; i < end; ++i) {
      visit(i, frame.key(input.place(i)));
    }
  }

  [[nodiscard]] bool is_periodic() const { return is_periodic_; }

  void write_record(std::size_t i, double* record) const {
    // Adding and taking away a tiny number drops differences that no frame could resolve.
    constexpr double tiny = 0x1p-300;
    const Vec3 x = position(i);
    for (std::size_t k = 0; k < 3; ++k) {
      record[k] = ((x[k] - origin_[k]) * length_ + tiny) - tiny;
    }
    record[3] = bodies_.mass.get(i) * mass_;
    if (format.has_softening) {
      record[4] = (softening(i) * length_ + tiny) - tiny;
    }
    if (format.has_demand) {
      record[format.width() - 1] = demand(i);
    }
  }

 private:
  [[nodiscard]] Vec3 position(std::size_t i) const {
    const Vec3 x{bodies_.position.get(i, 0), bodies_.position.get(i, 1),
                 bodies_.position.get(i, 2)};
    return is_periodic_
               ? Vec3{wrap(x[0], periods_[0]), wrap(x[1], periods_[1]), wrap(x[2], periods_[2])}
               : x;
  }

  [[nodiscard]] double softening(std::size_t i) const {
    return bodies_.softening.get(i) * scale_per_length_;
  }

  [[nodiscard]] double demand(std::size_t i) const {
    if (bodies_.active && !bodies_.active.get(i)) {
      return RecordFormat::inactive;
    }
    double square = 0;
    for (std::size_t k = 0; bodies_.previous_acceleration && k < 3; ++k) {
      const double component = bodies_.previous_acceleration.get(i, k) * acceleration_;
      square += component * component;
    }
    return std::isfinite(square) ? std::sqrt(square) : RecordFormat::unknown;
  }

  Bodies bodies_;
  Vec3 periods_;
  bool is_periodic_;
  Vec3 origin_;
  double length_;
  double mass_;
  double acceleration_;
  double scale_per_length_;
};

}  // namespace reactio::detail
