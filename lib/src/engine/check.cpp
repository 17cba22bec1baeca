#include "engine/check.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/settings.hpp"
#include "periodic/ewald.hpp"

namespace reactio::detail {
namespace {

/// A sample is a body's record, and the acceleration to be judged.
constexpr std::size_t record_width = 5;
constexpr std::size_t sample_width = record_width + 3;
constexpr std::size_t field_width = 4;

/// Sample k is one of the k-th of `samples` even strata, at a fixed but irregular place in it.
std::uint64_t ordinal_of(std::uint64_t k, std::uint64_t samples, std::uint64_t candidates) {
  const auto start = [&](std::uint64_t i) {
    return candidates / samples * i + std::min(i, candidates % samples);
  };
  return start(k) + (k * 0x9E3779B97F4A7C15 >> 24) % (start(k + 1) - start(k));
}

/// Lays out `count` records as runs of up to a leaf's size.
template <class Write>
std::vector<BodyRun<double>> make_runs(std::size_t count, const Write& write,
                                       Buffer<double>& columns) {
  columns.reset(count * record_width);
  std::vector<BodyRun<double>> runs;
  for (std::size_t first = 0; first < count; first += max_leaf_size) {
    const std::size_t n = std::min(max_leaf_size, count - first);
    double* run = &columns[first * record_width];
    for (std::size_t i = 0; i < n; ++i) {
      std::array<double, record_width + 1> record{};
      write(first + i, record.data());
      for (std::size_t c = 0; c < record_width; ++c) {
        run[c * n + i] = record[c];
      }
    }
    runs.push_back({run, nullptr, n});
  }
  return runs;
}

/// The field of this rank's bodies at each sample: psi, and then the pull.
std::vector<double> sum_pulls(const Context& context, const Rules& rules, const Input& input,
                              std::span<const double> samples) {
  constexpr std::size_t runs_in_cache = 16;
  const std::size_t count = samples.size() / sample_width;
  const Kernels<double> kernels = select_kernels<double>(context.target, rules);
  Buffer<double> source_columns;
  Buffer<double> sink_columns;
  const auto sources = make_runs(
      input.count(), [&](std::size_t i, double* record) { input.write_record(i, record); },
      source_columns);
  const auto sinks = make_runs(
      count,
      [&](std::size_t i, double* record) {
        std::copy_n(&samples[i * sample_width], record_width, record);
      },
      sink_columns);
  std::vector<double> pulls(field_width * count);
  context.team.run(sinks.size(), [&](std::size_t s, std::size_t) {
    std::array<double, 4 * max_leaf_size> field{};
    Buffer<std::byte> scratch;
    const BodyRun<double> sink{sinks[s].columns, field.data(), sinks[s].count};
    for (std::size_t first = 0; first < sources.size(); first += runs_in_cache) {
      const auto partners =
          std::span(sources).subspan(first, std::min(runs_in_cache, sources.size() - first));
      kernels.p2p(rules, {Node<double>{}, sink, all_of(sink.count), false, partners}, scratch);
    }
    for (std::size_t i = 0; i < sink.count; ++i) {
      for (std::size_t c = 0; c < field_width; ++c) {
        pulls[field_width * (s * max_leaf_size + i) + c] =
            field[c * kernels.field_stride(sink.count) + i];
      }
    }
  });
  return pulls;
}

/// The same in a periodic box.
std::vector<double> sum_pulls_in_box(const Context& context, const PeriodicBox& box,
                                     const Input& input, std::span<const double> samples) {
  constexpr std::size_t batch = 4096;
  const auto body_of = [](const double* record) {
    return PointMass{{record[0], record[1], record[2]}, record[3], record[4]};
  };
  EwaldSum ewald(box, context.options.kernel);
  std::vector<PointField> fields(samples.size() / sample_width);
  std::vector<double> pulls(field_width * fields.size());
  std::vector<PointMass> sources;
  for (std::size_t first = 0; first < input.count(); first += batch) {
    sources.clear();
    for (std::size_t i = first; i < std::min(first + batch, input.count()); ++i) {
      std::array<double, record_width> record{};
      input.write_record(i, record.data());
      sources.push_back(body_of(record.data()));
    }
    ewald.absorb(context.team, sources);
    context.team.run(fields.size(), [&](std::size_t s, std::size_t) {
      ewald.add_pairs(body_of(&samples[s * sample_width]), sources, nullptr, fields[s]);
    });
  }
  context.team.run(fields.size(), [&](std::size_t s, std::size_t) {
    ewald.add_waves(body_of(&samples[s * sample_width]).position, fields[s]);
    std::copy_n(fields[s].begin(), field_width, &pulls[field_width * s]);
  });
  return pulls;
}

double pull_in(const double* field) { return std::hypot(field[1], field[2], field[3]); }

double median_pull(std::span<const double> fields) {
  std::vector<double> pulls;
  for (std::size_t i = 0; i < fields.size(); i += field_width) {
    pulls.push_back(pull_in(&fields[i]));
  }
  std::ranges::sort(pulls);
  return pulls[pulls.size() / 2];
}

/// Whether symmetry has cancelled the force: it is far below the others', and not through distance,
/// which would leave it psi^2 / M or more.
bool cancels(const double* field, double median, double total_mass) {
  constexpr double least_share = 1e-5;
  return pull_in(field) <= least_share * std::min(median, field[0] * field[0] / total_mass);
}

/// Errors are relative to the `floor` where the pull is less.
ErrorEstimate compare(std::span<const double> samples, std::span<const double> pulls,
                      double total_mass, double floor, double factor) {
  const double median = median_pull(pulls);
  std::vector<double> errors;
  for (std::size_t i = 0; field_width * i < pulls.size(); ++i) {
    const double* given = &samples[i * sample_width + record_width];
    const double* field = &pulls[field_width * i];
    const Vec3 exact{field[1] * factor, field[2] * factor, field[3] * factor};
    const double size =
        std::max(std::hypot(exact[0], exact[1], exact[2]), floor * std::abs(factor));
    const double error = std::hypot(given[0] - exact[0], given[1] - exact[1], given[2] - exact[2]);
    // Against no force at all, an error has no relative size.
    if (error == 0 || (size > 0 && (floor > 0 || !cancels(field, median, total_mass)))) {
      errors.push_back(error == 0 ? 0 : error / size);
    }
  }
  if (errors.empty()) {
    return {};
  }
  std::sort(errors.begin(), errors.end());
  const std::size_t n = errors.size();
  return {n, std::accumulate(errors.begin(), errors.end(), 0.0) / static_cast<double>(n),
          errors[(99 * n + 99) / 100 - 1], errors.back()};
}

}  // namespace

ErrorEstimate check_sample(const Context& context, const Bodies& given, const Vectors& acceleration,
                           std::size_t wanted) {
  const Communicator& comm = context.comm;
  std::array<double, 2> most_and_least{static_cast<double>(wanted), -static_cast<double>(wanted)};
  comm.max(most_and_least);
  comm.together([&] {
    if (most_and_least[0] != -most_and_least[1]) {
      throw Error(ErrorKind::bad_input, "the number of samples differs between ranks");
    }
    if (given.count > 0 && !acceleration) {
      throw Error(ErrorKind::bad_input, "the acceleration array to check is missing");
    }
  });
  Bodies bodies = given;
  bodies.previous_acceleration = acceleration;  // So that the survey checks it.
  const Survey found = survey(comm, context.team, context.options, bodies, {}, "body");
  const auto is_active = [&](std::size_t i) { return !bodies.active || bodies.active.get(i); };
  std::array<std::uint64_t, 1> candidates{};
  for (std::size_t i = 0; i < bodies.count; ++i) {
    candidates[0] += is_active(i) ? 1 : 0;
  }
  std::uint64_t ordinal = comm.sum_before(candidates[0]);
  comm.sum(candidates);
  const std::uint64_t count = std::min<std::uint64_t>(wanted, candidates[0]);
  if (count == 0) {
    return {};
  }

  Options exact = context.options;
  exact.method = Method::direct;
  const Settings settings = choose_settings(exact, context.target, found, true);
  const Input input(exact, bodies, {true, false}, settings.units);
  std::vector<double> samples;
  comm.together([&] {
    samples.resize(count * sample_width);
    std::uint64_t k = 0;
    for (std::size_t i = 0; i < bodies.count; ++i) {
      while (k < count && ordinal_of(k, count, candidates[0]) < ordinal) {
        ++k;
      }
      if (is_active(i) && k < count && ordinal_of(k, count, candidates[0]) == ordinal++) {
        input.write_record(i, &samples[k * sample_width]);
        for (std::size_t c = 0; c < 3; ++c) {
          samples[k * sample_width + record_width + c] = acceleration.get(i, c);
        }
      }
    }
  });
  comm.sum(samples);
  std::vector<double> pulls;
  comm.together([&] {
    pulls = settings.box ? sum_pulls_in_box(context, settings.box, input, samples)
                         : sum_pulls(context, settings.rules, input, samples);
  });
  comm.sum(pulls);
  std::array<double, 1> total_mass{};
  for (std::size_t i = 0; i < bodies.count; ++i) {
    total_mass[0] += std::ldexp(bodies.mass.get(i), settings.units.mass_exponent);
  }
  comm.sum(total_mass);
  ErrorEstimate estimate;
  comm.together([&] {
    estimate = compare(samples, pulls, total_mass[0], settings.box.force_floor(total_mass[0]),
                       settings.units.field(exact.G, 1));
  });
  return estimate;
}

}  // namespace reactio::detail
