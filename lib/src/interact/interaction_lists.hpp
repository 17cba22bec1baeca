#pragma once

#include <algorithm>
#include <span>

#include "kernels/kernels.hpp"

namespace reactio::detail {

/// For up to `max_children` cells.
inline void append_range(Buffer<Index>& list, std::size_t first, std::size_t count) {
  // A fixed length needs no loop; a buffer has room beyond its end.
  Index* end = list.extend(count);
  for (Index i = 0; i < max_children; ++i) {
    end[i] = static_cast<Index>(first) + i;
  }
}

inline void append_all(Buffer<Index>& list, std::span<const Index> more) {
  std::copy(more.begin(), more.end(), list.extend(more.size()));
}

/// The lists into which the criterion sorts a sink's partners; see ListEnds.
struct InteractionLists {
  std::array<Buffer<Index>, grades> far;
  Buffer<Index> near, open_sink, open_partner;

  void clear() {
    for (Buffer<Index>& list : far) {
      list.clear();
    }
    clear_close();
  }

  void clear_close() {
    for (Buffer<Index>* list : {&near, &open_sink, &open_partner}) {
      list->clear();
    }
  }

  /// Appends to the lists.
  template <class Real>
  void sort(const Rules& rules, const Kernels<Real>& kernels, const Node<Real>& sink,
            const Node<Real>* nodes, std::span<const Index> partners, Pairing pairing = {}) {
    const std::size_t room = partners.size();
    ListEnds ends{{}, near.extend(room), open_sink.extend(room), open_partner.extend(room)};
    for (std::size_t grade = 0; grade < grades; ++grade) {
      ends.far[grade] = far[grade].extend(room);
    }
    kernels.classify(rules, sink, nodes, partners, pairing, ends);
    for (std::size_t grade = 0; grade < grades; ++grade) {
      far[grade].end_at(ends.far[grade]);
    }
    near.end_at(ends.near);
    open_sink.end_at(ends.open_sink);
    open_partner.end_at(ends.open_partner);
  }

  /// A last vector costs as much as a full one, so its idle lanes take partners of lower grades.
  void fill_lanes(std::size_t lanes) {
    for (std::size_t grade = 1; grade < grades; ++grade) {
      for (std::size_t lower = grade + 1; lower < grades; ++lower) {
        const std::size_t idle = -far[grade].size() & (lanes - 1);
        const std::size_t moved = std::min(idle, far[lower].size());
        far[lower].resize(far[lower].size() - moved);
        // A fixed length needs no loop; a buffer has room beyond its end.
        std::memcpy(far[grade].extend(moved), far[lower].data() + far[lower].size(),
                    most_lanes * sizeof(Index));
      }
    }
  }

  /// Visits the partners that are not well separated.
  template <class Visit>
  void for_each_close(const Visit& visit) const {
    for (const Buffer<Index>* list : {&near, &open_sink, &open_partner}) {
      for (const Index partner : list->span()) {
        visit(partner);
      }
    }
  }
};

}  // namespace reactio::detail
