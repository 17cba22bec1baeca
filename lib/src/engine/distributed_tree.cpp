#include "engine/distributed_tree.hpp"

#include <cstring>
#include <limits>

#include "interact/collect.hpp"
#include "interact/estimate.hpp"

namespace reactio::detail {
namespace {

template <class Real>
void check_range(const Collected& collected, const Survey& survey, const Units& units, double G) {
  constexpr std::array names{"a potential", "an acceleration", "a tidal tensor"};
  for (std::size_t degree = 0; degree < names.size(); ++degree) {
    const bool narrow = survey.float_output[degree];
    const double largest = collected.largest[degree];
    if (!std::isfinite(largest)) {
      throw Error(ErrorKind::bad_input,
                  std::string(names[degree]) +
                      " overflows: bodies are too close for the size of the system; soften them" +
                      (sizeof(Real) == sizeof(float) ? " or ask for double precision" : ""));
    }
    if (largest > 0 &&
        !(std::abs(largest * units.field(G, static_cast<int>(degree))) <=
          (narrow ? std::numeric_limits<float>::max() : std::numeric_limits<double>::max()))) {
      throw Error(ErrorKind::bad_input, std::string(names[degree]) +
                                            " is too large for an array of " +
                                            (narrow ? "floats" : "doubles") + " in these units");
    }
  }
}

template <class Real>
void write_results(const Real* rows, std::size_t columns, std::span<const Index> row_numbers,
                   std::size_t begin, std::size_t end, const Flags active, const Fields fields,
                   const std::array<double, 3> factor) {
  constexpr std::size_t lookahead = 24;
  for (std::size_t i = begin; i < end; ++i) {
    __builtin_prefetch(rows + row_numbers[std::min(i + lookahead, end - 1)] * columns);
    if (active && !active.get(i)) {
      continue;
    }
    const Real* row = rows + row_numbers[i] * columns;
    if (fields.potential) {
      fields.potential.set(i, 0, 0 - factor[0] * row[0]);
    }
    for (std::size_t k = 0; fields.acceleration && k < 3; ++k) {
      fields.acceleration.set(i, k, factor[1] * row[1 + k]);
    }
    for (std::size_t k = 0; fields.tidal && k < 6; ++k) {
      fields.tidal.set(i, k, factor[2] * row[4 + k]);
    }
  }
}

}  // namespace

template <class Real>
template <class Write, class Read>
void DistributedTree<Real>::share_patches(std::size_t record_bytes, CallLog& log,
                                          const Write& write, const Read& read) {
  const Communicator& comm = context_.comm;
  const Assignment& assignment = partition_.assignment();
  const std::vector<TopPatch>& patches = partition_.top().patches;
  std::vector<int> counts;
  std::vector<int> starts;
  log.deferred.attempt([&] {
    for (int rank = 0; rank < comm.size(); ++rank) {
      starts.push_back(static_cast<int>(assignment.first_patch[rank]));
      counts.push_back(static_cast<int>(assignment.first_patch[rank + 1]) - starts.back());
    }
    shared_.resize(patches.size() * record_bytes);
    shared_.resize(assignment.begin() * record_bytes);
    for (Index p = assignment.begin(); p < assignment.end(); ++p) {
      write(p, patches[p].cell);
    }
    shared_.resize(patches.size() * record_bytes);
  });
  comm.agree(log.deferred);
  comm.share(shared_.data(), record_bytes, counts, starts);
  Reader reader(shared_.span());
  for (Index p = 0; p < patches.size(); ++p) {
    read(reader, p, patches[p].cell);
  }
}

template <class Real>
std::span<const double> DistributedTree<Real>::gather(
    std::size_t width, CallLog& log, const std::function<void(std::size_t, double*)>& fill) {
  const Assignment& assignment = partition_.assignment();
  std::vector<double> own;
  log.deferred.attempt([&] {
    own.resize(assignment.owned() * width);
    context_.team.run(assignment.owned(),
                      [&](std::size_t p, std::size_t) { fill(p, &own[p * width]); });
  });
  share_patches(
      width * sizeof(double), log,
      [&](Index patch, Index) {
        append(shared_, &own[(patch - assignment.begin()) * width], width);
      },
      [](Reader&, Index, Index) {});
  return {reinterpret_cast<const double*>(shared_.data()), shared_.size() / sizeof(double)};
}

template <class Real>
void DistributedTree<Real>::build(const Settings& settings, const Bodies& bodies,
                                  const Survey& survey, const WorkMap& work, bool share_tasks,
                                  CallLog& log) {
  const Rules& rules = settings.rules;
  forest_.all_active = !survey.has_inactive;
  format_ = {rules.softening_varies, survey.has_demands};
  partition_.distribute(context_.team, Input(context_.options, bodies, format_, settings.units),
                        survey,
                        {settings.patch_limit, rules.field_columns() * sizeof(Real), share_tasks},
                        work, log.deferred);
  log.bodies_moved = partition_.bodies_sent();
  log.charge(&Phases::partition);
  grow(settings, log);
}

template <class Real>
void DistributedTree<Real>::grow(const Settings& settings, CallLog& log) {
  forest_.rules = settings.rules;
  forest_.kernels = select_kernels<Real>(context_.target, settings.rules);
  log.deferred.attempt([&] {
    builder_.build_patches(context_.team, partition_.top(), partition_.assignment(), format_,
                           partition_.segments(), settings.leaf_size, forest_);
    log.work += forest_.records.size() * work_per_body;
  });
  const std::size_t stride = forest_.kernels.expansions.moment_stride;
  share_patches(
      sizeof(Node<Real>) + sizeof(Box) + sizeof(PatchBounds<Real>) + stride * sizeof(Real), log,
      [&](Index patch, Index root) {
        append(shared_, &forest_.nodes[root]);
        append(shared_, &forest_.boxes[patch]);
        append(shared_, &forest_.patch_bounds[patch]);
        append(shared_, forest_.moments_of(root), stride);
      },
      [&](Reader& reader, Index patch, Index root) {
        reader.read(&forest_.nodes[root], 1);
        reader.read(&forest_.boxes[patch], 1);
        reader.read(&forest_.patch_bounds[patch], 1);
        reader.read(forest_.moments_of(root), stride);
      });
  log.deferred.attempt([&] { Builder<Real>::build_top(context_.team, partition_.top(), forest_); });
  log.charge(&Phases::build);
}

template <class Real>
void DistributedTree<Real>::weigh(const Settings& settings, DistributedTree& sources,
                                  CallLog& log) {
  forest_.rules = settings.rules;
  if (!settings.rules.error_controlled) {
    return;
  }
  log.deferred.attempt([&] {
    weigh_patches(context_.team, partition_.assignment(), sources.partition_.top(), sources.forest_,
                  forest_);
  });
  share_patches(
      4 * sizeof(Real), log,
      [&](Index patch, Index root) {
        append(shared_, &forest_.least_acceleration[root]);
        append(shared_, &forest_.nodes[root].acc_weight);
        append(shared_, &forest_.nodes[root].pot_weight);
        append(shared_, &forest_.patch_bounds[patch].leaf_acc_weight);
      },
      [&](Reader& reader, Index patch, Index root) {
        reader.read(&forest_.least_acceleration[root], 1);
        reader.read(&forest_.nodes[root].acc_weight, 1);
        reader.read(&forest_.nodes[root].pot_weight, 1);
        reader.read(&forest_.patch_bounds[patch].leaf_acc_weight, 1);
      });
  weigh_top(partition_.top(), forest_);
  log.charge(&Phases::estimate);
}

template <class Real>
bool DistributedTree<Real>::collect(const Settings& settings, const Survey& survey,
                                    const DualTree<Real>& trees, CallLog& log) {
  Collected collected;
  bool overflowed = false;
  log.deferred.attempt([&] {
    collected = detail::collect(context_.team, trees, partition_.segments());
    log.coincident_bodies = collected.coincident_bodies;
    overflowed = !std::isfinite(collected.largest[0] + collected.largest[1] + collected.largest[2]);
    if (!(overflowed && settings.may_retry)) {
      check_range<Real>(collected, survey, settings.units, context_.options.G);
    }
  });
  // Summed in the order of the patches, so that every layout decides alike.
  NetForce net{};
  if (settings.may_retry || (settings.box && settings.mixed && trees.mode == Mode::mutual)) {
    share_patches(
        sizeof(NetForce) + sizeof overflowed, log,
        [&](Index patch, Index) {
          append(shared_, &collected.net_force[patch - partition_.assignment().begin()]);
          append(shared_, &overflowed);
        },
        [&](Reader& reader, Index, Index) {
          const auto part = reader.read<NetForce>();
          std::transform(net.begin(), net.end(), part.begin(), net.begin(), std::plus());
          overflowed = reader.read<bool>() || overflowed;
        });
  } else {
    context_.comm.agree(log.deferred);
  }
  log.charge(&Phases::collect);
  constexpr double promised = 0.99e-7;
  const double force = std::sqrt(net[0] * net[0] + net[1] * net[1] + net[2] * net[2]);
  if (overflowed || survey.has_inactive || force <= promised * net[3]) {
    return !(overflowed && settings.may_retry);
  }
  // In a nearly uniform box, rounding goes with the pulls that cancel, not with what is left. If it
  // is no more than that, its mean is taken off, so that the box does not drift.
  const double mass = forest_.nodes[0].mass;
  if (!(force <= promised * mass * settings.box.plane_pull(mass))) {
    return !settings.may_retry;
  }
  subtract_acceleration<Real>(settings.rules, {net[0] / mass, net[1] / mass, net[2] / mass},
                              partition_.segments());
  return true;
}

template <class Real>
void DistributedTree<Real>::deliver(const Settings& settings, const Bodies& bodies,
                                    const Fields& fields, CallLog& log) {
  const double G = context_.options.G;
  const Units& units = settings.units;
  partition_.return_results();
  log.bytes_sent += partition_.bytes_sent();
  context_.team.sweep(bodies.count, [&](std::size_t, std::size_t begin, std::size_t end) {
    write_results(reinterpret_cast<const Real*>(partition_.rows()), settings.rules.field_columns(),
                  partition_.row_numbers(), begin, end, bodies.active, fields,
                  {units.field(G, 0), units.field(G, 1), units.field(G, 2)});
  });
  log.charge(&Phases::deliver);
}

template class DistributedTree<float>;
template class DistributedTree<double>;

}  // namespace reactio::detail
