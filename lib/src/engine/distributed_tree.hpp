// A set of bodies or points, partitioned over the ranks, and its tree.
#pragma once

#include <functional>

#include "domain/partition.hpp"
#include "engine/context.hpp"
#include "engine/settings.hpp"
#include "interact/dual_tree.hpp"
#include "tree/builder.hpp"

namespace reactio::detail {

template <class Real>
class DistributedTree {
 public:
  explicit DistributedTree(const Context& context) : context_(context), partition_(context.comm) {}

  /// Collective. Moves the bodies to their owners and builds the whole tree.
  void build(const Settings& settings, const Bodies& bodies, const Survey& survey,
             const WorkMap& work, bool share_tasks, CallLog& log);

  /// Collective. Builds the tree again, perhaps for another order. Nothing may have been collected.
  void grow(const Settings& settings, CallLog& log);

  /// Collective. `fill(p, numbers)` sets `width` zeroed numbers for this rank's p-th patch, on any
  /// thread. Returns those of all patches, which last until this tree shares something else.
  std::span<const double> gather(std::size_t width, CallLog& log,
                                 const std::function<void(std::size_t, double*)>& fill);

  /// Collective. Sets the error that each cell may take from the sources, which may be this tree.
  void weigh(const Settings& settings, DistributedTree& sources, CallLog& log);

  /// Collective. Finishes the sums. Returns false if `settings.may_retry` and they fall short.
  bool collect(const Settings& settings, const Survey& survey, const DualTree<Real>& trees,
               CallLog& log);

  /// Collective. Writes the results to the caller's arrays.
  void deliver(const Settings& settings, const Bodies& bodies, const Fields& fields, CallLog& log);

  [[nodiscard]] TreeView<Real> view() {
    return {partition_.top(), partition_.assignment(), forest_};
  }
  [[nodiscard]] Partition& partition() { return partition_; }
  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(partition_, builder_, forest_, shared_);
  }

 private:
  /// Collective. Each rank writes a record for each of its patches, and reads everyone's.
  template <class Write, class Read>
  void share_patches(std::size_t record_bytes, CallLog& log, const Write& write, const Read& read);

  const Context& context_;
  Partition partition_;
  RecordFormat format_;
  Builder<Real> builder_;
  Forest<Real> forest_;
  Bytes shared_;
};

}  // namespace reactio::detail
