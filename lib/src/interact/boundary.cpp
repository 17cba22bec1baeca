#include "interact/boundary.hpp"

#include <algorithm>

#include "interact/horizon.hpp"

namespace reactio::detail {
namespace {

/// A pruned patch is this header; its cells, root first; the nodes and moments of all but the
/// root; and the columns of the leaves that may be opened. Offsets count within the patch.
struct Header {
  std::uint64_t cells;
  std::uint64_t columns;
};

template <class Real>
class Pruner {
 public:
  explicit Pruner(const Scene<Real>& scene) : forest_(scene.sources.forest), horizon_(scene) {}

  /// With `whole`, nothing is pruned: the borrower runs the patch's own task.
  void pack(Index root, std::span<const Index> visitors, bool whole, Bytes& message) {
    whole_ = whole;
    cells_.assign(1, forest_.cells[root]);
    families_.clear();
    leaves_.clear();
    columns_ = 0;
    visitors_.assign(visitors.begin(), visitors.end());
    prune(root, 0, 0);
    if (cells_[0].count == 0) {
      return;
    }
    const Header header{cells_.size(), columns_};
    append(message, &header);
    append(message, cells_.data(), cells_.size());
    for (const Cell* parent : families_) {
      append(message, &forest_.nodes[parent->first], parent->count);
    }
    for (const Cell* parent : families_) {
      append(message, forest_.moments_of(parent->first),
             parent->count * forest_.kernels.expansions.moment_stride);
    }
    for (const Cell* leaf : leaves_) {
      append(message, &forest_.bodies[leaf->first], leaf->count * forest_.rules.body_columns());
    }
  }

 private:
  /// The tasks that may reach the cell are the visitors from `begin` on.
  void prune(Index index, std::size_t copy, std::size_t begin) {
    const std::size_t end = visitors_.size();
    const Cell& cell = forest_.cells[index];
    if (!whole_) {
      horizon_.openers(index, std::span(visitors_).subspan(begin), visitors_);
    }
    if (!whole_ && visitors_.size() == end) {
      cells_[copy].count = 0;
    } else if (forest_.is_leaf(index)) {
      cells_[copy].first = columns_;
      columns_ += cell.count * forest_.rules.body_columns();
      leaves_.push_back(&cell);
    } else {
      const std::size_t first = cells_.size();
      cells_[copy].first = first;
      cells_.insert(cells_.end(), &forest_.cells[cell.first],
                    &forest_.cells[cell.first] + cell.count);
      families_.push_back(&cell);
      for (Index i = 0; i < cell.count; ++i) {
        prune(static_cast<Index>(cell.first) + i, first + i, end);
      }
    }
    visitors_.resize(end);
  }

  const Forest<Real>& forest_;
  Horizon<Real> horizon_;
  bool whole_ = false;
  std::vector<Index> visitors_;
  std::vector<Cell> cells_;
  std::vector<const Cell*> families_;
  std::vector<const Cell*> leaves_;
  std::size_t columns_ = 0;
};

/// A received patch, and where it goes in the forest.
struct Graft {
  Header header;
  std::span<const std::byte> content;
  std::size_t first_cell;
  std::size_t first_column;
};

template <class Real>
void insert(const Graft& graft, Forest<Real>& forest) {
  const std::size_t below = graft.header.cells - 1;
  Reader reader(graft.content);
  const auto root = reader.read<Cell>();
  forest.cells[root.account] = root;
  reader.read(forest.cells.data() + graft.first_cell, below);
  reader.read(forest.nodes.data() + graft.first_cell, below);
  reader.read(forest.moments_of(graft.first_cell), below * forest.kernels.expansions.moment_stride);
  reader.read(forest.bodies.data() + graft.first_column, graft.header.columns);
  for (std::size_t i = 0; i <= below; ++i) {
    const auto at = static_cast<Index>(i == 0 ? root.account : graft.first_cell + i - 1);
    forest.cells[at].first += forest.is_leaf(at) ? graft.first_column : graft.first_cell - 1;
  }
}

}  // namespace

template <class Real>
void pack_boundaries(const Team& team, const Scene<Real>& scene, const Plan& plan,
                     std::vector<Bytes>& messages) {
  struct Request {
    Index root;
    std::vector<Index> visitors;
  };
  const std::vector<int>& executor = scene.sinks.assignment.executor;
  std::vector<std::vector<Request>> requests(plan.borrowers.size());
  for (const Visits& visits : plan.visitors) {
    for (const Index visitor : visits.patches) {
      if (executor[visitor] != scene.sinks.assignment.rank) {
        auto& list = requests[static_cast<std::size_t>(
            std::lower_bound(plan.borrowers.begin(), plan.borrowers.end(), executor[visitor]) -
            plan.borrowers.begin())];
        if (list.empty() || list.back().root != visits.cell) {
          list.push_back({visits.cell, {}});
        }
        list.back().visitors.push_back(visitor);
      }
    }
  }
  messages.resize(plan.borrowers.size());
  team.run(messages.size(), [&](std::size_t i, std::size_t) {
    Pruner<Real> pruner(scene);
    messages[i].clear();
    for (const Request& request : requests[i]) {
      const Index patch = scene.sources.top.cells[request.root].first_patch;
      const bool whole = scene.mode == Mode::mutual && executor[patch] == plan.borrowers[i];
      pruner.pack(request.root, request.visitors, whole, messages[i]);
    }
  });
}

template <class Real>
void drop_boundaries(const Party<Real>& sources) {
  Forest<Real>& forest = sources.forest;
  forest.cells.resize(forest.own_cells);
  forest.bodies.resize(forest.own_bodies);
  for (Index p = 0; p < sources.top.patches.size(); ++p) {
    if (sources.assignment.owner[p] != sources.assignment.rank) {
      forest.cells[sources.top.patches[p].cell].count = 0;
    }
  }
}

template <class Real>
void graft_boundaries(const Team& team, std::span<const std::span<const std::byte>> messages,
                      Forest<Real>& forest) {
  const std::size_t stride = forest.kernels.expansions.moment_stride;
  std::size_t cells = forest.own_cells;
  std::size_t columns = forest.own_bodies;
  std::vector<Graft> grafts;
  for (const std::span<const std::byte> message : messages) {
    for (Reader reader(message); !reader.done();) {
      const auto header = reader.read<Header>();
      const std::size_t bytes = header.cells * sizeof(Cell) + header.columns * sizeof(double) +
                                (header.cells - 1) * (sizeof(Node<Real>) + stride * sizeof(Real));
      grafts.push_back({header, reader.take(bytes), cells, columns});
      cells += header.cells - 1;
      columns += header.columns;
    }
  }
  forest.cells.resize(cells);
  forest.nodes.resize(cells);
  forest.moments.resize(cells * stride);
  forest.bodies.resize(columns);
  team.run(grafts.size(), [&](std::size_t i, std::size_t) { insert(grafts[i], forest); });
}

template void pack_boundaries(const Team&, const Scene<float>&, const Plan&, std::vector<Bytes>&);
template void pack_boundaries(const Team&, const Scene<double>&, const Plan&, std::vector<Bytes>&);
template void drop_boundaries(const Party<float>&);
template void drop_boundaries(const Party<double>&);
template void graft_boundaries(const Team&, std::span<const std::span<const std::byte>>,
                               Forest<float>&);
template void graft_boundaries(const Team&, std::span<const std::span<const std::byte>>,
                               Forest<double>&);

}  // namespace reactio::detail
