#include "tree/builder.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "tree/summary.hpp"
#include "tree/top_passes.hpp"

namespace reactio::detail {
namespace {

/// Roughly how many bodies a rank borrows for each of its own: a skin on its domain. Room for them
/// spares a first call a copy of the whole forest.
double borrowed_share(const TopTree& top, std::size_t own_bodies) {
  constexpr double skin = 50;
  constexpr double most = 2;
  double all = 0;
  for (const TopPatch& patch : top.patches) {
    all += static_cast<double>(patch.bodies);
  }
  const auto own = static_cast<double>(std::max<std::size_t>(own_bodies, 1));
  return std::min({skin / std::cbrt(own), all / own - 1, most});
}

}  // namespace

/// The growth of one patch's subtree, depth first.
template <class Real>
class Builder<Real>::Growth {
 public:
  Growth(Forest<Real>& forest, LocalPatch& patch, Subtree& subtree, Workspace& workspace,
         RecordFormat format, std::size_t leaf_size)
      : forest_(forest),
        patch_(patch),
        tree_(subtree),
        order_(workspace.order),
        boxes_(workspace.boxes),
        format_(format),
        leaf_size_(leaf_size),
        stride_(forest.kernels.expansions.moment_stride),
        next_body_(patch.first_record * forest.rules.body_columns()) {}

  void grow_all(Box& box, PatchBounds<Real>& bounds) {
    tree_.field_length = 0;
    resize(1);
    grow(0, 0, order_.size());

    box = boxes_[0];
    bounds = {};
    const Vec3 centre = tree_.nodes[0].centre();
    for (std::size_t k = 0; k < 3; ++k) {
      bounds.low[k] = static_cast<Real>(box.low[k] - centre[k]);
      bounds.high[k] = static_cast<Real>(box.high[k] - centre[k]);
    }
    for (const Node<Real>& node : tree_.nodes.span()) {
      bounds.include(node);
    }
  }

 private:
  void resize(std::size_t cells) {
    tree_.nodes.resize(cells);
    tree_.cells.resize(cells);
    tree_.moments.resize(cells * stride_);
    tree_.least_acceleration.resize(cells);
    tree_.active_bodies.resize(cells);
    boxes_.resize(cells);
  }

  void grow(std::size_t cell, std::size_t begin, std::size_t end) {
    const auto pieces =
        end - begin > leaf_size_ ? order_.split(begin, end, leaf_size_) : PatchOrder::Pieces{};
    if (pieces.count == 0) {
      make_leaf(cell, begin, end);
      return;
    }
    const std::size_t first = tree_.cells.size();
    resize(first + pieces.count);
    for (std::size_t i = 0; i < pieces.count; ++i) {
      grow(first + i, i == 0 ? begin : pieces.end[i - 1], pieces.end[i]);
    }
    tree_.cells[cell] = {first, 0, 0, static_cast<Index>(pieces.count), patch_.root};
    tree_.least_acceleration[cell] = 0;
    tree_.active_bodies[cell] = 0;
    summarise_parent<Real>(forest_.rules, forest_.kernels,
                           {&tree_.nodes[first], &tree_.moments[first * stride_], stride_},
                           boxes_.span().subspan(first, pieces.count), tree_.nodes[cell],
                           boxes_[cell], &tree_.moments[cell * stride_]);
  }

  void make_leaf(std::size_t cell, std::size_t begin, std::size_t end) {
    const bool tied = order_.break_ties(begin, end);
    Index* numbers = &forest_.records[patch_.first_record];
    std::size_t count = end - begin;
    for (std::size_t i = begin; i < end; ++i) {
      numbers[i] = order_.number(i);
    }
    for (std::size_t i = begin + 1; tied && i < end; ++i) {
      if (format_.place(order_.record(i)) == format_.place(order_.record(i - 1))) {
        numbers[i] |= merged;
        --count;
      }
    }

    double* columns = &forest_.bodies[next_body_];
    if (count == end - begin) {
      for (std::size_t i = 0; i < count; ++i) {
        copy_body(order_.record(begin + i), columns + i, count);
      }
    } else {
      merge_twins(begin, end, columns, count);
    }
    tree_.cells[cell] = {next_body_, 0, tree_.field_length, static_cast<Index>(count), patch_.root};
    next_body_ += count * forest_.rules.body_columns();
    tree_.field_length += forest_.field_length(count);
    summarise_leaf(forest_.rules, forest_.kernels, columns, count, tree_.nodes[cell], boxes_[cell],
                   &tree_.moments[cell * stride_]);
    set_demand(cell, begin, end);
  }

  void copy_body(const double* record, double* to, std::size_t stride) const {
    for (std::size_t c = 0; c < 4; ++c) {
      to[c * stride] = record[c];
    }
    if (format_.has_softening) {
      to[4 * stride] = record[4];
    }
  }

  void merge_twins(std::size_t begin, std::size_t end, double* columns, std::size_t count) {
    const Index* numbers = &forest_.records[patch_.first_record];
    for (std::size_t body = 0, next = begin; body < count; ++body) {
      const std::size_t first = next;
      double mass = 0;
      do {
        mass += order_.record(next++)[3];
      } while (next < end && (numbers[next] & merged) != 0);
      copy_body(order_.record(first), columns + body, count);
      columns[3 * count + body] = mass;
      for (std::size_t i = first; next - first > 1 && i < next; ++i) {
        const double* record = order_.record(i);
        patch_.twins.push_back({order_.number(i), mass - record[3],
                                format_.has_softening ? record[4] : forest_.rules.softening});
      }
    }
  }

  void set_demand(std::size_t cell, std::size_t begin, std::size_t end) {
    constexpr double none = std::numeric_limits<double>::infinity();
    double least = format_.has_demand ? none : RecordFormat::unknown;
    BodyMask active = format_.has_demand ? 0 : all_of(tree_.cells[cell].count);
    const Index* numbers = &forest_.records[patch_.first_record];
    for (std::size_t i = begin, body = 0; format_.has_demand && i < end; ++i) {
      body += i > begin && (numbers[i] & merged) == 0 ? 1 : 0;
      if (const double demand = format_.demand(order_.record(i));
          demand != RecordFormat::inactive) {
        least = std::min(least, demand);
        active |= BodyMask{1} << body;
      }
    }
    tree_.active_bodies[cell] = active;
    tree_.nodes[cell].acc_weight = least == none ? 0 : 1;
    tree_.least_acceleration[cell] = static_cast<Real>(least);
  }

  Forest<Real>& forest_;
  LocalPatch& patch_;
  Subtree& tree_;
  PatchOrder& order_;
  Buffer<Box>& boxes_;
  RecordFormat format_;
  std::size_t leaf_size_;
  std::size_t stride_;
  std::size_t next_body_;
};

template <class Real>
void Builder<Real>::build_patches(const Team& team, const TopTree& top,
                                  const Assignment& assignment, RecordFormat format,
                                  std::span<const std::vector<Segment>> segments,
                                  std::size_t leaf_size, Forest<Real>& forest) {
  forest.patches.assign(assignment.owned(), {});
  std::size_t records = 0;
  for (std::size_t p = 0; p < forest.patches.size(); ++p) {
    const TopPatch& patch = top.patches[assignment.begin() + p];
    forest.patches[p].root = patch.cell;
    forest.patches[p].first_record = records;
    forest.patches[p].records = patch.bodies;
    records += patch.bodies;
  }
  if (records >= merged) {
    throw Error(ErrorKind::bad_input, "a rank would own 2^31 bodies or more; use more ranks");
  }
  forest.own_bodies = records * forest.rules.body_columns();
  const auto borrowed = [share = borrowed_share(top, records)](std::size_t own) {
    return static_cast<std::size_t>(share * static_cast<double>(own));
  };
  forest.bodies.reset(forest.own_bodies, borrowed(forest.own_bodies));
  forest.records.reset(records);
  forest.boxes.reset(top.patches.size());
  forest.patch_bounds.reset(top.patches.size());
  subtrees_.resize(forest.patches.size());
  workspaces_.resize(team);
  team.run(forest.patches.size(), [&](std::size_t p, std::size_t thread) {
    workspaces_[thread].order.start(format, segments[p]);
    Growth(forest, forest.patches[p], subtrees_[p], workspaces_[thread], format, leaf_size)
        .grow_all(forest.boxes[assignment.begin() + p],
                  forest.patch_bounds[assignment.begin() + p]);
  });

  const std::size_t local_stride = forest.kernels.expansions.local_stride;
  const auto aligned = [&](std::size_t cells) { return round_up(cells * local_stride, 16); };
  std::size_t cells = top.cells.size();
  std::size_t sums = aligned(cells);
  for (std::size_t p = 0; p < forest.patches.size(); ++p) {
    LocalPatch& patch = forest.patches[p];
    patch.first_cell = static_cast<Index>(cells);
    patch.cells = static_cast<Index>(subtrees_[p].cells.size() - 1);
    patch.first_sum = sums;
    patch.sums = round_up(subtrees_[p].field_length, 16) + aligned(patch.cells);
    cells += patch.cells;
    sums += patch.sums;
  }
  forest.own_cells = cells;
  const std::size_t guests = borrowed(cells - top.cells.size());
  const std::size_t moment_stride = forest.kernels.expansions.moment_stride;
  forest.nodes.reset(cells, guests);
  forest.cells.reset(cells, guests);
  forest.moments.reset(cells * moment_stride, guests * moment_stride);
  forest.least_acceleration.reset(cells);
  forest.active_bodies.reset(cells);
  forest.sums.reset(sums);
  for (Index i = 0; i < top.cells.size(); ++i) {
    forest.cells[i] = {top.cells[i].first_child, i * local_stride, 0, top.cells[i].children, i};
  }
  team.run(forest.patches.size(),
           [&](std::size_t p, std::size_t) { plant(subtrees_[p], forest.patches[p], forest); });
}

template <class Real>
void Builder<Real>::plant(const Subtree& subtree, const LocalPatch& patch, Forest<Real>& forest) {
  const std::size_t moment_stride = forest.kernels.expansions.moment_stride;
  const std::size_t local_stride = forest.kernels.expansions.local_stride;
  const std::size_t first_local = patch.first_sum + round_up(subtree.field_length, 16);
  for (std::size_t i = 0; i < subtree.cells.size(); ++i) {
    const std::size_t at = i == 0 ? patch.root : patch.first_cell + i - 1;
    Cell cell = subtree.cells[i];
    cell.first += subtree.nodes[i].is_leaf() ? 0 : patch.first_cell - 1;
    cell.locals_at = i == 0 ? at * local_stride : first_local + (i - 1) * local_stride;
    cell.field_at += patch.first_sum;
    forest.cells[at] = cell;
    forest.nodes[at] = subtree.nodes[i];
    forest.least_acceleration[at] = subtree.least_acceleration[i];
    forest.active_bodies[at] = subtree.active_bodies[i];
  }
  std::copy_n(subtree.moments.data(), moment_stride, forest.moments_of(patch.root));
  std::copy_n(subtree.moments.data() + moment_stride, patch.cells * moment_stride,
              forest.moments_of(patch.first_cell));
}

template <class Real>
void Builder<Real>::build_top(const Team& team, const TopTree& top, Forest<Real>& forest) {
  std::vector<Box> boxes(top.cells.size());
  for (std::size_t p = 0; p < top.patches.size(); ++p) {
    boxes[top.patches[p].cell] = forest.boxes[p];
  }
  const auto is_parent = [&](Index i) { return !top.cells[i].is_patch(); };
  pass_upward(team, top, is_parent, [&](Index i) {
    const TopCell& cell = top.cells[i];
    summarise_parent<Real>(forest.rules, forest.kernels,
                           {&forest.nodes[cell.first_child], forest.moments_of(cell.first_child),
                            forest.kernels.expansions.moment_stride},
                           std::span(boxes).subspan(cell.first_child, cell.children),
                           forest.nodes[i], boxes[i], forest.moments_of(i));
  });
}

template <class Real>
std::size_t Builder<Real>::bytes() const {
  std::size_t total = workspaces_.bytes();
  for (const Subtree& tree : subtrees_) {
    total +=
        bytes_of(tree.nodes, tree.cells, tree.moments, tree.least_acceleration, tree.active_bodies);
  }
  return total;
}

template class Builder<float>;
template class Builder<double>;

}  // namespace reactio::detail
