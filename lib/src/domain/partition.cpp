#include "domain/partition.hpp"

#include <algorithm>
#include <utility>

#include "domain/work_guess.hpp"

namespace reactio::detail {

void Partition::distribute(const Team& team, const Input& input, const Survey& survey,
                           const Request& request, const WorkMap& work, DeferredError& deferred) {
  width_ = input.format.width();
  row_bytes_ = request.row_bytes;
  const std::size_t body_bytes = std::max(width_ * sizeof(double), row_bytes_);
  // Each patch adds a count to the records; this is room for more patches than there mostly are.
  const std::size_t counts = 4 * survey.bodies / request.patch_limit;
  comm_.together([&] { store_.reset(input.count() * body_bytes + counts * sizeof(double)); });
  census_.take(comm_, team, input, survey, request.patch_limit, work,
               {reinterpret_cast<Key*>(store_.data()), input.count()}, top_);

  const bool is_known = !work.patches_in(top_.frame).empty();
  const auto guess = is_known ? std::vector<double>() : share_guess(team, input.is_periodic());
  std::vector<int> sends_to;
  comm_.together([&] {
    assignment_ = assign(top_, is_known ? work.predict(top_) : guess, comm_.rank(), comm_.size());
    if (!request.share_tasks) {
      assignment_.executor = assignment_.owner;
    }
    sort_by_patch(team, input);
    sends_to.assign(comm_.size(), 0);
    owners_.clear();
    for (int rank = 0; rank < comm_.size(); ++rank) {
      if (rank != comm_.rank() && first_row_[rank] < first_row_[rank + 1]) {
        sends_to[rank] = 1;
        owners_.push_back(rank);
      }
    }
    outward_.prepare(owners_, sends_to.size());
    for (std::size_t i = 0; i < owners_.size(); ++i) {
      outward_.load(i, std::as_bytes(share_of(owners_[i])));
    }
  });
  outward_.start(static_cast<std::size_t>(comm_.sum_for_me(sends_to)));
  outward_.wait();
  deferred.attempt([&] { find_segments(); });
}

std::vector<double> Partition::share_guess(const Team& team, bool is_periodic) const {
  const std::size_t patches = top_.patches.size();
  const auto rank = static_cast<std::size_t>(comm_.rank());
  const auto ranks = static_cast<std::size_t>(comm_.size());
  std::vector<double> work;
  comm_.together([&] {
    work.resize(patches);
    if (ranks > 1) {
      guess_work(team, top_, is_periodic, patches * rank / ranks, patches * (rank + 1) / ranks,
                 work);
    }
  });
  comm_.sum(work);
  return work;
}

std::span<const double> Partition::share_of(int rank) const {
  const auto start = [&](int r) { return first_row_[r] * width_ + assignment_.first_patch[r]; };
  return {reinterpret_cast<const double*>(store_.data()) + start(rank),
          start(rank + 1) - start(rank)};
}

void Partition::sort_by_patch(const Team& team, const Input& input) {
  const std::size_t patches = top_.patches.size();
  store_.reset(std::max(store_.size(), (input.count() * width_ + patches) * sizeof(double)));
  auto* records = reinterpret_cast<double*>(store_.data());
  std::vector<Index> next_row;
  census_.label(team, patches, next_row);

  first_row_.assign(comm_.size() + 1, 0);
  Index row = 0;
  for (std::size_t p = 0; p < patches; ++p) {
    const Index first = row;
    for (std::size_t slot = p; slot < next_row.size(); slot += patches) {
      row += std::exchange(next_row[slot], row);
    }
    records[first * width_ + p] = row - first;
    first_row_[assignment_.owner[p] + 1] = row;
  }
  for (int rank = 0; rank < comm_.size(); ++rank) {  // Those without patches.
    first_row_[rank + 1] = std::max(first_row_[rank + 1], first_row_[rank]);
  }

  team.sweep(input.count(), [&](std::size_t slice, std::size_t begin, std::size_t end) {
    const Input own = input;  // A copy stays in registers.
    const std::size_t width = own.format.width();
    Index* labels = census_.labels().data();
    Index* next = &next_row[slice * patches];
    for (std::size_t i = begin; i < end; ++i) {
      const Index patch = labels[i];
      labels[i] = next[patch]++;
      double* record = records + labels[i] * width + patch + 1;
      // There are too many streams for the processor to follow by itself.
      __builtin_prefetch(record + 2 * width + 8, 1);
      own.write_record(i, record);
    }
  });
}

void Partition::find_segments() {
  segments_.assign(assignment_.owned(), {});
  const auto add_share = [&](const double* share, std::byte* rows) {
    for (std::vector<Segment>& segments : segments_) {
      const auto count = static_cast<std::size_t>(*share++);
      if (count > 0) {
        segments.push_back({share, count, rows});
      }
      share += count * width_;
      rows += count * row_bytes_;
    }
  };
  add_share(share_of(comm_.rank()).data(), store_.data() + first_row_[comm_.rank()] * row_bytes_);

  const auto result_bytes = [&](const Bytes& share) {
    return (share.size() / sizeof(double) - segments_.size()) / width_ * row_bytes_;
  };
  std::vector<int> guests;
  std::size_t total = 0;
  for (const auto& [rank, share] : outward_.received()) {
    guests.push_back(rank);
    total += result_bytes(share);
  }
  guest_rows_.reset(total);
  homeward_.prepare(guests, owners_.size(), [this](int owner, std::size_t) {
    return store_.data() + first_row_[owner] * row_bytes_;
  });
  std::byte* rows = guest_rows_.data();
  std::size_t guest = 0;
  for (const auto& [rank, share] : outward_.received()) {
    add_share(reinterpret_cast<const double*>(share.data()), rows);
    homeward_.load(guest++, {rows, result_bytes(share)});
    rows += result_bytes(share);
  }
}

void Partition::return_results() {
  homeward_.start(owners_.size());
  homeward_.wait();
}

int Partition::owner_of_row(Index row) const {
  return static_cast<int>(std::upper_bound(first_row_.begin(), first_row_.end(), row) -
                          first_row_.begin() - 1);
}

std::uint64_t Partition::bodies_sent() const {
  return first_row_.back() - (first_row_[comm_.rank() + 1] - first_row_[comm_.rank()]);
}

}  // namespace reactio::detail
