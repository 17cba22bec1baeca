#include "interact/essential_tree.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "interact/opener_search.hpp"

namespace reactio::detail {
namespace {

/// A pruned patch is this header; its cells, root first; the nodes and moments of all but the
/// root; and the columns of the leaves that may be opened. Offsets count within the patch.
struct Header {
  std::uint64_t cells;
  std::uint64_t columns;
};

template <class Real>
std::size_t bytes_after(const Header& header, const Forest<Real>& forest) {
  const std::size_t stride = forest.kernels.expansions.moment_stride;
  return header.cells * sizeof(Cell) + header.columns * sizeof(double) +
         (header.cells - 1) * (sizeof(Node<Real>) + stride * sizeof(Real));
}

/// What one borrower gets of a patch.
struct Parcel {
  int borrower;
  std::size_t opened;  ///< How many of the shipment's opened cells are its.
  Header header;
  std::size_t offset = 0;  ///< In the borrower's message.
};

/// What all borrowers get of a patch.
struct Shipment {
  std::vector<Parcel> parcels;
  std::vector<Index> opened;  ///< Parcel by parcel, and parents before their children.
};

/// Finds what each borrower may open of one patch at a time.
template <class Real>
class Pruner {
 public:
  Pruner(const DualTree<Real>& trees, const Plan& plan)
      : trees_(trees),
        forest_(trees.sources.forest),
        plan_(plan),
        opener_search_(trees),
        opened_(trees.sinks.assignment.first_patch.size()) {}

  Shipment prune(const Loan& loan) {
    const Assignment& work = trees_.sinks.assignment;
    const Index patch = trees_.sources.top.cells[loan.cell].first_patch;
    // The rank that runs the patch's own task needs all of it.
    const int host = trees_.mode == Mode::mutual ? work.executor[patch] : work.rank;
    if (host != work.rank) {
      open_all(loan.cell, opened_[host]);
    }
    visitors_.clear();
    std::ranges::copy_if(loan.visitors, std::back_inserter(visitors_), [&](Displaced visitor) {
      return work.executor[visitor.index] != work.rank && work.executor[visitor.index] != host;
    });
    follow(loan.cell, 0);
    Shipment shipment;
    for (const int borrower : plan_.borrowers) {
      if (List& opened = opened_[borrower]; !opened.empty()) {
        shipment.parcels.push_back({borrower, opened.size(), header_for(opened)});
        shipment.opened.insert(shipment.opened.end(), opened.begin(), opened.end());
        opened.clear();
      }
    }
    return shipment;
  }

 private:
  using List = std::vector<Index>;

  void open_all(Index index, List& opened) const {
    opened.push_back(index);
    const Cell& cell = forest_.cells[index];
    for (Index i = 0; !forest_.is_leaf(index) && i < cell.count; ++i) {
      open_all(static_cast<Index>(cell.first) + i, opened);
    }
  }

  /// The tasks that may reach the cell are the visitors from `begin` on.
  void follow(Index index, std::size_t begin) {
    const std::size_t end = visitors_.size();
    if (begin == end) {
      return;
    }
    for (const Displaced visitor :
         opener_search_.openers(index, std::span(visitors_).subspan(begin))) {
      visitors_.push_back(visitor);
      List& opened = opened_[trees_.sinks.assignment.executor[visitor.index]];
      if (opened.empty() || opened.back() != index) {
        opened.push_back(index);
      }
    }
    const Cell& cell = forest_.cells[index];
    for (Index i = 0; !forest_.is_leaf(index) && i < cell.count; ++i) {
      follow(static_cast<Index>(cell.first) + i, end);
    }
    visitors_.resize(end);
  }

  [[nodiscard]] Header header_for(const List& opened) const {
    Header header{1, 0};
    for (const Index index : opened) {
      const std::size_t count = forest_.cells[index].count;
      forest_.is_leaf(index) ? header.columns += count * forest_.rules.body_columns()
                             : header.cells += count;
    }
    return header;
  }

  const DualTree<Real>& trees_;
  const Forest<Real>& forest_;
  const Plan& plan_;
  OpenerSearch<Real> opener_search_;
  std::vector<Displaced> visitors_;
  std::vector<List> opened_;  ///< By rank.
};

/// Writes parcels, and notes how far they expose each cell.
template <class Real>
class Packer {
 public:
  explicit Packer(Forest<Real>& forest) : forest_(forest) {}

  void write(const LocalPatch& patch, const Header& header, std::span<const Index> opened,
             std::byte* to) {
    copy_of_.resize(patch.cells);
    cells_.assign(1, forest_.cells[patch.root]);
    std::size_t columns = 0;
    for (const Index index : opened) {
      const Cell& cell = forest_.cells[index];
      Cell& copy = cells_[index == patch.root ? 0 : copy_of_[index - patch.first_cell]];
      copy.count = cell.count;
      forest_.exposure[index] = Exposure::opened;
      if (forest_.is_leaf(index)) {
        copy.first = std::exchange(columns, columns + cell.count * forest_.rules.body_columns());
        continue;
      }
      copy.first = cells_.size();
      for (std::size_t child = cell.first; child < cell.first + cell.count; ++child) {
        copy_of_[child - patch.first_cell] = static_cast<Index>(cells_.size());
        cells_.emplace_back(forest_.cells[child]).count = 0;
        forest_.exposure[child] = std::max(forest_.exposure[child], Exposure::met);
      }
    }

    const auto put = [&to](const auto* values, std::size_t count) {
      std::memcpy(std::exchange(to, to + count * sizeof *values), values, count * sizeof *values);
    };
    put(&header, 1);
    put(cells_.data(), cells_.size());
    const auto put_each = [&](bool leaves, const auto* values, std::size_t per_first,
                              std::size_t per_count) {
      for (const Index index : opened) {
        if (const Cell& cell = forest_.cells[index]; forest_.is_leaf(index) == leaves) {
          put(values + cell.first * per_first, cell.count * per_count);
        }
      }
    };
    const std::size_t stride = forest_.kernels.expansions.moment_stride;
    put_each(false, forest_.nodes.data(), 1, 1);
    put_each(false, forest_.moments.data(), stride, stride);
    put_each(true, forest_.bodies.data(), 1, forest_.rules.body_columns());
  }

 private:
  Forest<Real>& forest_;
  std::vector<Cell> cells_;     ///< One borrower's copy of the patch,
  std::vector<Index> copy_of_;  ///< and where each of the patch's cells lies in it.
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
void pack_boundaries(const Team& team, const DualTree<Real>& trees, const Plan& plan,
                     std::span<Bytes> messages) {
  Buffer<Exposure>& exposure = trees.sources.forest.exposure;
  exposure.reset(trees.sources.forest.own_cells);
  std::ranges::fill(exposure.span(), Exposure::none);
  std::fill_n(exposure.data(), trees.sources.top.cells.size(), Exposure::opened);
  std::vector<Shipment> shipments(plan.borrowers.empty() ? 0 : plan.loans.size());
  PerThread<Pruner<Real>> pruners(team);
  team.run(shipments.size(), [&](std::size_t i, std::size_t thread) {
    shipments[i] = pruners.of(thread, trees, plan).prune(plan.loans[i]);
  });

  // With the sizes known first, no message is moved as it grows, and no thread waits for another.
  const TreeView<Real>& sources = trees.sources;
  std::vector<std::size_t> sizes(messages.size());
  for (Shipment& shipment : shipments) {
    for (Parcel& parcel : shipment.parcels) {
      parcel.offset = sizes[parcel.borrower];
      sizes[parcel.borrower] += sizeof(Header) + bytes_after(parcel.header, sources.forest);
    }
  }
  for (const int borrower : plan.borrowers) {
    messages[borrower].resize(sizes[borrower]);
  }

  PerThread<Packer<Real>> packers(team);
  team.run(shipments.size(), [&](std::size_t i, std::size_t thread) {
    const Index patch = sources.top.cells[plan.loans[i].cell].first_patch;
    std::span<const Index> opened = shipments[i].opened;
    for (const Parcel& parcel : shipments[i].parcels) {
      packers.of(thread, sources.forest)
          .write(sources.forest.patches[patch - sources.assignment.begin()], parcel.header,
                 opened.first(parcel.opened), &messages[parcel.borrower][parcel.offset]);
      opened = opened.subspan(parcel.opened);
    }
  });
}

template <class Real>
void drop_boundaries(const TreeView<Real>& sources) {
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
      grafts.push_back({header, reader.take(bytes_after(header, forest)), cells, columns});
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

template void pack_boundaries(const Team&, const DualTree<float>&, const Plan&, std::span<Bytes>);
template void pack_boundaries(const Team&, const DualTree<double>&, const Plan&, std::span<Bytes>);
template void drop_boundaries(const TreeView<float>&);
template void drop_boundaries(const TreeView<double>&);
template void graft_boundaries(const Team&, std::span<const std::span<const std::byte>>,
                               Forest<float>&);
template void graft_boundaries(const Team&, std::span<const std::span<const std::byte>>,
                               Forest<double>&);

}  // namespace reactio::detail
