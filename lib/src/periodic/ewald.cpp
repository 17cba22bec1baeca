#include "periodic/ewald.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/softening.hpp"
#include "periodic/radial.hpp"

namespace reactio::detail {
namespace {

using std::numbers::inv_sqrtpi;
using std::numbers::pi;

/// Both sums end where their Gaussians have fallen to exp(-this^2), which is 2e-16.
constexpr double decay = 6;

constexpr std::array<std::array<std::size_t, 2>, 6> tensor_axes{
    {{0, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 2}, {2, 2}}};

double square_of(const Vec3& r) { return r[0] * r[0] + r[1] * r[1] + r[2] * r[2]; }

/// `across` is 1 for the axes that the function depends on.
void add_radial(const RadialTerms& f, const Vec3& r, double mass, PointField& field,
                const Vec3& across = {1, 1, 1}) {
  field[0] += mass * f.value;
  for (std::size_t k = 0; k < 3; ++k) {
    field[1 + k] += mass * f.first * r[k];
  }
  for (std::size_t c = 0; c < tensor_axes.size(); ++c) {
    const auto [k, l] = tensor_axes[c];
    field[4 + c] += mass * (f.second * r[k] * r[l] + (k == l ? f.first * across[k] : 0));
  }
}

/// A box has its waves summed once for all pairs, and so gets many. A column gets none.
double choose_alpha(const PeriodicBox& box) {
  return box.axes() == 3   ? 2 * decay / std::cbrt(box.volume())
         : box.axes() == 2 ? 2 / std::sqrt(box.volume())
                           : pi / (decay * box.volume());
}

std::complex<double> turned(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

}  // namespace

EwaldSum::EwaldSum(const PeriodicBox& box, Kernel kernel)
    : box_(box),
      kernel_(kernel),
      axes_(box.axes()),
      alpha_(choose_alpha(box)),
      cutoff_(decay / alpha_),
      reach_(box.reach()),
      shifts_(box.near_shifts()) {
  const double volume = box.volume();
  constant_ = axes_ == 3   ? -pi / (alpha_ * alpha_ * volume)
              : axes_ == 2 ? 0
                           : (2 * std::log(2 * alpha_ * volume) - std::numbers::egamma) / volume;
  for (const Vec3& shift : std::span(shifts_).subspan(1)) {
    const double r2 = square_of(shift);
    constant_ -= (softened_terms(kernel, box.least_softening, r2) - newton_terms(r2)).value;
  }
  if (axes_ > 1) {
    list_waves();
  }
}

/// One of each opposite pair; but the row through k = 0 has both.
void EwaldSum::list_waves() {
  const double last = 2 * decay * alpha_;
  for (std::size_t k = 0; k < 3; ++k) {
    wave_unit_[k] = box_.periods[k] > 0 ? 2 * pi / box_.periods[k] : 0;
    most_waves_[k] = box_.periods[k] > 0 ? static_cast<int>(last / wave_unit_[k]) : 0;
  }
  for (int i = 0; i <= most_waves_[0]; ++i) {
    for (int j = i == 0 ? 0 : -most_waves_[1]; j <= most_waves_[1]; ++j) {
      const double left = last * last - square_of({i * wave_unit_[0], j * wave_unit_[1], 0});
      if (left < 0) {
        continue;
      }
      const int most = most_waves_[2] > 0 ? static_cast<int>(std::sqrt(left) / wave_unit_[2]) : 0;
      const bool central = i == 0 && j == 0;
      if (axes_ == 3) {
        rows_.push_back({i, j, most, weights_.size()});
      }
      for (int l = -most; l <= most; ++l) {
        const Vec3 wave{i * wave_unit_[0], j * wave_unit_[1], l * wave_unit_[2]};
        const double k2 = square_of(wave);
        if (axes_ == 3) {
          const double weight = 4 * pi / box_.volume() * std::exp(-k2 / (4 * alpha_ * alpha_)) / k2;
          weights_.push_back(k2 == 0 ? 0 : central ? weight : 2 * weight);
        } else if (!central || l > 0) {
          slab_waves_.push_back(wave);
        }
      }
    }
  }
  amplitudes_.resize(weights_.size());
}

void EwaldSum::add_pairs(const PointMass& sink, std::span<const PointMass> sources,
                         const PointMass* self, PointField& field) const {
  PointField sum{};
  for (const PointMass& source : sources) {
    const Vec3 r = sink.position - source.position;
    add_screened(r, std::max(sink.softening, source.softening), &source == self, source.mass, sum);
    if (axes_ == 2) {
      add_slab(r, source.mass, sum);
    } else if (axes_ == 1) {
      add_column(r, source.mass, sum);
    }
  }
  std::ranges::transform(field, sum, field.begin(), std::plus());
}

/// The kernel less its smooth part, over the images for which that is not zero.
void EwaldSum::add_screened(const Vec3& r, double h, bool self, double mass,
                            PointField& field) const {
  const bool has_tail = h > 0 && !is_compact(kernel_);
  const double range = std::max(cutoff_, h);
  std::array<int, 3> first{};
  std::array<int, 3> last{};
  for (std::size_t k = 0; k < 3; ++k) {
    if (box_.periods[k] > 0) {
      first[k] = static_cast<int>(std::ceil((r[k] - range) / box_.periods[k]));
      last[k] = static_cast<int>(std::floor((r[k] + range) / box_.periods[k]));
    }
  }
  for (int i = first[0]; i <= last[0]; ++i) {
    for (int j = first[1]; j <= last[1]; ++j) {
      for (int k = first[2]; k <= last[2]; ++k) {
        const Vec3 shift{i * box_.periods[0], j * box_.periods[1], k * box_.periods[2]};
        const Vec3 image = r - shift;
        if (const double r2 = square_of(image); r2 < range * range) {
          const double softening = has_tail && length(shift) >= reach_ ? 0 : h;
          const RadialTerms kernel =
              self && r2 == 0 ? RadialTerms{} : softened_terms(kernel_, softening, r2);
          add_radial(kernel - smooth_terms(alpha_, r2), image, mass, field);
        }
      }
    }
  }
  for (const Vec3& shift : std::span(shifts_).first(has_tail ? shifts_.size() : 0)) {
    const Vec3 image = r - shift;
    if (const double r2 = square_of(image); r2 >= range * range) {
      add_radial(softened_terms(kernel_, h, r2) - newton_terms(r2), image, mass, field);
    }
  }
}

/// The smooth part for two periods (Parry 1975, Surf. Sci. 49, 433).
void EwaldSum::add_slab(const Vec3& r, double mass, PointField& field) const {
  const auto open =
      static_cast<std::size_t>(std::ranges::find(box_.periods, 0.0) - box_.periods.begin());
  const double z = r[open];
  const double factor = 2 * pi * mass / box_.volume();
  const double gauss = 2 * inv_sqrtpi * alpha_ * std::exp(-alpha_ * alpha_ * z * z);
  // A wave times a profile along the open axis, given with its two derivatives.
  const auto add = [&](const Vec3& wave, const std::array<double, 3>& profile) {
    const double phase = wave[0] * r[0] + wave[1] * r[1] + wave[2] * r[2];
    const double cosine = factor * std::cos(phase);
    const double sine = factor * std::sin(phase);
    field[0] += cosine * profile[0];
    for (std::size_t k = 0; k < 3; ++k) {
      field[1 + k] += k == open ? cosine * profile[1] : -sine * wave[k] * profile[0];
    }
    for (std::size_t c = 0; c < tensor_axes.size(); ++c) {
      const auto [k, l] = tensor_axes[c];
      field[4 + c] += k == open && l == open   ? cosine * profile[2]
                      : k == open || l == open ? -sine * (wave[k] + wave[l]) * profile[1]
                                               : -cosine * wave[k] * wave[l] * profile[0];
    }
  };
  const double erf = std::erf(alpha_ * z);
  add({}, {-z * erf - gauss / (2 * alpha_ * alpha_), -erf, -gauss});
  for (const Vec3& wave : slab_waves_) {
    const double k = length(wave);
    const double half = k / (2 * alpha_);
    const auto side = [&](double height) {
      const double rest = std::erfc(half + alpha_ * height);
      return rest > 1e-290 ? std::exp(k * height) * rest : 0;
    };
    const double above = side(z);
    const double below = side(-z);
    add(wave, {(above + below) / k, above - below,
               k * (above + below) - 2 * gauss * std::exp(-half * half)});
  }
}

/// For one period the smooth part is so wide that the images merge into a line.
void EwaldSum::add_column(const Vec3& r, double mass, PointField& field) const {
  Vec3 across{};
  Vec3 offset{};
  for (std::size_t k = 0; k < 3; ++k) {
    across[k] = box_.periods[k] > 0 ? 0 : 1;
    offset[k] = across[k] * r[k];
  }
  add_radial(line_terms(alpha_, square_of(offset)), offset, mass / box_.volume(), field, across);
}

/// By axis, exp(i k x) for k from the most negative to the most positive.
std::array<EwaldSum::Phases, 3> EwaldSum::phases_at(const Vec3& position) const {
  std::array<Phases, 3> phases;
  for (std::size_t k = 0; k < 3; ++k) {
    for (int n = -most_waves_[k]; n <= most_waves_[k]; ++n) {
      phases[k].push_back(std::polar(1.0, n * wave_unit_[k] * position[k]));
    }
  }
  return phases;
}

void EwaldSum::absorb(const Team& team, std::span<const PointMass> sources) {
  for (const PointMass& source : sources) {
    mass_ += source.mass;
  }
  constexpr std::size_t batch = 256;
  std::vector<std::array<Phases, 3>> phases(batch);
  for (std::size_t first = 0; axes_ == 3 && first < sources.size(); first += batch) {
    const std::size_t count = std::min(batch, sources.size() - first);
    team.run(count, [&](std::size_t s, std::size_t) {
      phases[s] = phases_at(-sources[first + s].position);
    });
    team.run(rows_.size(), [&](std::size_t number, std::size_t) {
      const Row row = rows_[number];
      std::complex<double>* amplitudes = &amplitudes_[row.first];
      for (std::size_t s = 0; s < count; ++s) {
        const auto& [x, y, z] = phases[s];
        const std::complex<double> across =
            sources[first + s].mass * turned(x[most_waves_[0] + row.i], y[most_waves_[1] + row.j]);
        const std::complex<double>* along = &z[most_waves_[2] - row.most];
        for (int l = 0; l <= 2 * row.most; ++l) {
          amplitudes[l] += turned(across, along[l]);
        }
      }
    });
  }
}

void EwaldSum::add_waves(const Vec3& position, PointField& field) const {
  field[0] += constant_ * mass_;
  const auto [x, y, z] = phases_at(position);
  for (const Row& row : rows_) {
    std::array<std::complex<double>, 3> sums{};  // By power of k_z.
    for (int l = -row.most; l <= row.most; ++l) {
      const std::size_t at = row.first + static_cast<std::size_t>(l + row.most);
      const std::complex<double> term =
          weights_[at] * turned(amplitudes_[at], z[most_waves_[2] + l]);
      const double k = l * wave_unit_[2];
      sums = {sums[0] + term, sums[1] + k * term, sums[2] + k * k * term};
    }
    for (std::complex<double>& sum : sums) {
      sum = turned(sum, turned(x[most_waves_[0] + row.i], y[most_waves_[1] + row.j]));
    }
    const Vec3 wave{row.i * wave_unit_[0], row.j * wave_unit_[1], 1};
    field[0] += sums[0].real();
    for (std::size_t k = 0; k < 3; ++k) {
      field[1 + k] -= wave[k] * sums[k / 2].imag();
    }
    for (std::size_t c = 0; c < tensor_axes.size(); ++c) {
      const auto [k, l] = tensor_axes[c];
      field[4 + c] -= wave[k] * wave[l] * sums[k / 2 + l / 2].real();
    }
  }
}

}  // namespace reactio::detail
