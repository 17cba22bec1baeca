#include "part.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "failure.hpp"

namespace reactio::io {
namespace {

bool is_finite(const Vec3& v) {
  return std::isfinite(v[0]) && std::isfinite(v[1]) && std::isfinite(v[2]);
}

const char* defect_of(const Snapshot& snapshot, std::size_t i) {
  if (!is_finite(snapshot.position[i])) {
    return "a position that is NaN or infinite";
  }
  if (!is_finite(snapshot.velocity[i])) {
    return "a velocity that is NaN or infinite";
  }
  if (!std::isfinite(snapshot.mass[i])) {
    return "a mass that is NaN or infinite";
  }
  return snapshot.mass[i] < 0 ? "a negative mass" : nullptr;
}

}  // namespace

std::uint64_t count_bodies(std::span<const Run> runs) {
  std::uint64_t count = 0;
  for (const Run& run : runs) {
    count += run.count;
  }
  return count;
}

std::vector<Slice> slices_of_rank(std::span<const Run> runs, int rank, int ranks) {
  const std::uint64_t total = count_bodies(runs);
  const std::uint64_t begin = share_begin(total, rank, ranks);
  const std::uint64_t end = share_begin(total, rank + 1, ranks);
  std::vector<Slice> slices;
  std::uint64_t run_begin = 0;
  for (const Run& run : runs) {
    const std::uint64_t from = std::max(begin, run_begin);
    const std::uint64_t to = std::min(end, run_begin + run.count);
    if (from < to) {
      slices.push_back({run, from - run_begin, from, from - begin, to - from});
    }
    run_begin += run.count;
  }
  return slices;
}

void prepare_arrays(std::span<const Run> runs, std::span<const Slice> slices, bool with_forces,
                    Snapshot& snapshot) {
  const std::size_t count = slices.empty() ? 0 : slices.back().first_local + slices.back().count;
  const auto in_every_run = [&](auto has) {
    return !runs.empty() && std::ranges::all_of(runs, has);
  };
  snapshot.position.resize(count);
  snapshot.velocity.resize(count);
  snapshot.mass.resize(count);
  snapshot.id.resize(count);
  snapshot.type.resize(count);
  if (in_every_run([](const Run& run) { return run.softening || run.common_softening >= 0; })) {
    snapshot.softening.emplace(count);
  }
  if (with_forces && in_every_run([](const Run& run) { return bool(run.acceleration); })) {
    snapshot.acceleration.emplace(count);
  }
  if (with_forces && in_every_run([](const Run& run) { return bool(run.potential); })) {
    snapshot.potential.emplace(count);
  }
  for (auto& [name, dataset] : snapshot.extra) {
    std::visit([&](auto& values) { values.resize(count); }, dataset);
  }

  for (const Slice& slice : slices) {
    std::fill_n(&snapshot.type[slice.first_local], slice.count, slice.run.type);
    if (!slice.run.mass) {
      std::fill_n(&snapshot.mass[slice.first_local], slice.count, slice.run.common_mass);
    }
    if (snapshot.softening && !slice.run.softening) {
      std::fill_n(&(*snapshot.softening)[slice.first_local], slice.count,
                  slice.run.common_softening);
    }
    if (!slice.run.id) {
      std::uint64_t* ids = &snapshot.id[slice.first_local];
      std::iota(ids, ids + slice.count, slice.first_place + 1);
    }
  }
}

void check_bodies(const std::filesystem::path& file, const Slice& slice, const Snapshot& snapshot) {
  for (std::size_t i = 0; i < slice.count; ++i) {
    if (const char* defect = defect_of(snapshot, slice.first_local + i); defect != nullptr) {
      fail(file, "body {} of type {} (id {}) has {}", slice.first_row + i, int{slice.run.type},
           snapshot.id[slice.first_local + i], defect);
    }
  }
}

bool looks_cosmological(const Header& header, double redshift, double omega_matter) {
  const bool time_is_scale_factor = std::abs(header.time * (1 + redshift) - 1) < 1e-3;
  const bool box_of_matter = header.box_size > 0 && omega_matter > 0;
  return redshift > 0 ? time_is_scale_factor || box_of_matter
                      : time_is_scale_factor && box_of_matter;
}

}  // namespace reactio::io
