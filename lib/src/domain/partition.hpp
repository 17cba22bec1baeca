// The domain decomposition: takes the caller's bodies to the ranks that own them, and their results
// back.
//
// A rank first sorts its bodies by patch, which makes each owner's share one message, and leaves
// its own share in place. In that message every patch of the owner is a count and its records.
// Results return as rows in the same order.
#pragma once

#include <span>
#include <vector>

#include "domain/balance.hpp"
#include "domain/census.hpp"
#include "domain/exchange.hpp"

namespace reactio::detail {

class Partition {
 public:
  explicit Partition(const Communicator& comm)
      : comm_(comm), outward_(comm, Topic::bodies), homeward_(comm, Topic::results) {}

  struct Request {
    std::uint64_t patch_limit;
    std::size_t row_bytes;  ///< Of a body's result.
    bool share_tasks;       ///< Whether a task may run away from its patch.
  };

  /// Collective, but a failure in its last step is left in `deferred`.
  void distribute(const Team& team, const Input& input, const Survey& survey,
                  const Request& request, const WorkMap& work, DeferredError& deferred);

  /// Every rank must call it, and none may have failed in `distribute`.
  void return_results();

  [[nodiscard]] const TopTree& top() const { return top_; }
  [[nodiscard]] const Assignment& assignment() const { return assignment_; }
  /// For each of this rank's patches.
  [[nodiscard]] std::span<const std::vector<Segment>> segments() const { return segments_; }

  /// The results of the caller's bodies, and for each of those bodies the number of its row.
  [[nodiscard]] const std::byte* rows() const { return store_.data(); }
  [[nodiscard]] std::span<const Index> row_numbers() { return census_.labels().span(); }
  [[nodiscard]] int owner_of_row(Index row) const;

  [[nodiscard]] std::uint64_t bodies_sent() const;
  [[nodiscard]] std::size_t bytes_sent() const {
    return outward_.bytes_sent() + homeward_.bytes_sent();
  }
  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(census_, store_, guest_rows_, outward_);
  }

 private:
  /// Collective. Each rank guesses the work of some patches, and all get that of all.
  [[nodiscard]] std::vector<double> share_guess(const Team& team, bool is_periodic) const;
  void sort_by_patch(const Team& team, const Input& input);
  void find_segments();
  [[nodiscard]] std::span<const double> share_of(int rank) const;

  const Communicator& comm_;
  Census census_;
  TopTree top_;
  Assignment assignment_;
  std::size_t width_ = 0;
  std::size_t row_bytes_ = 0;

  /// Holds in turn the keys, the records and the result rows of the caller's bodies.
  Bytes store_;
  std::vector<std::size_t> first_row_;  ///< By owner, and one more.
  Bytes guest_rows_;                    ///< For the bodies that other ranks sent.
  std::vector<std::vector<Segment>> segments_;
  std::vector<int> owners_;  ///< The other ranks that own some of the caller's bodies.
  Exchange outward_;
  Exchange homeward_;
};

}  // namespace reactio::detail
