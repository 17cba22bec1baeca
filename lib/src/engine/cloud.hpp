// A set of bodies or points, partitioned over the ranks, and its tree.
#pragma once

#include "domain/partition.hpp"
#include "engine/context.hpp"
#include "engine/settings.hpp"
#include "interact/scene.hpp"
#include "tree/builder.hpp"

namespace reactio::detail {

template <class Real>
class Cloud {
 public:
  explicit Cloud(const Context& context) : context_(context), partition_(context.comm) {}

  /// Collective. Moves the bodies to their owners and builds the whole tree.
  void build(const Settings& settings, const Bodies& bodies, const Survey& survey,
             const WorkMap& work, bool share_tasks, Journal& journal);

  /// Collective. Sets the error that each cell may take from the sources, which may be this cloud.
  void weigh(const Settings& settings, Cloud& sources, Journal& journal);

  /// Collective. Finishes the sums. Returns false if `settings.may_retry` and they fall short.
  bool collect(const Settings& settings, const Survey& survey, bool twins_interact,
               Journal& journal);

  /// Collective. Writes the results to the caller's arrays.
  void deliver(const Settings& settings, const Bodies& bodies, const Fields& fields,
               Journal& journal);

  [[nodiscard]] Party<Real> party() { return {partition_.top(), partition_.assignment(), forest_}; }
  [[nodiscard]] Partition& partition() { return partition_; }
  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(partition_, builder_, forest_, shared_);
  }

 private:
  /// Collective. Each rank writes a record for each of its patches, and reads everyone's.
  template <class Write, class Read>
  void share_patches(std::size_t record_bytes, Journal& journal, const Write& write,
                     const Read& read);

  const Context& context_;
  Partition partition_;
  Builder<Real> builder_;
  Forest<Real> forest_;
  Bytes shared_;
};

}  // namespace reactio::detail
