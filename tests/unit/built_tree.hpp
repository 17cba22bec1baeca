// The tree of a test system, in one process.
#pragma once

#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "engine/distributed_tree.hpp"
#include "engine/scheduler.hpp"
#include "support/systems.hpp"

namespace reactio::detail {

class BuiltTree {
 public:
  BuiltTree(const std::string& name, std::size_t n, const Options& options)
      : system_(test::make_system(name, n)),
        context_{comm_, Team(1), options, accept_options(comm_, options)},
        tree_(context_),
        log_(comm_) {
    const Bodies bodies{n, system_.position, system_.mass};
    const Survey found = survey(comm_, context_.team, context_.options, bodies, {}, "body");
    settings_ = choose_settings(context_.options, context_.target, found, false);
    tree_.build(settings_, bodies, found, {}, false, log_);
  }

  Forest<double>& forest() { return tree_.view().forest; }
  const TopTree& top() { return tree_.view().top; }
  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] double total_mass() const {
    return std::ldexp(std::accumulate(system_.mass.begin(), system_.mass.end(), 0.0),
                      settings_.units.mass_exponent);
  }

  void split_tasks_down_to(double size) { settings_.least_part = size; }
  TreeView<double> view() { return tree_.view(); }

  void interact() {
    tree_.weigh(settings_, tree_, log_);
    Scheduler<double>(context_).interact(settings_, {Mode::mutual, tree_.view(), tree_.view()},
                                         log_);
  }

 private:
  test::System system_;
  Communicator comm_;
  Context context_;
  DistributedTree<double> tree_;
  CallLog log_;
  Settings settings_;
};

inline std::vector<Index> children_of(const Forest<double>& forest, Index cell) {
  std::vector<Index> children(forest.is_leaf(cell) ? 0 : forest.cells[cell].count);
  std::iota(children.begin(), children.end(), static_cast<Index>(forest.cells[cell].first));
  return children;
}

}  // namespace reactio::detail
