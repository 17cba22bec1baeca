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
  Buffer<Index> far, near, open_sink, open_partner;

  void clear() {
    for (Buffer<Index>* list : {&far, &near, &open_sink, &open_partner}) {
      list->clear();
    }
  }

  /// Appends to the lists.
  template <class Real>
  void sort(const Rules& rules, const Kernels<Real>& kernels, const Node<Real>& sink,
            const Node<Real>* nodes, std::span<const Index> partners) {
    const std::size_t room = partners.size();
    ListEnds ends{far.extend(room), near.extend(room), open_sink.extend(room),
                  open_partner.extend(room)};
    kernels.classify(rules, sink, nodes, partners, ends);
    far.resize(static_cast<std::size_t>(ends.far - far.data()));
    near.resize(static_cast<std::size_t>(ends.near - near.data()));
    open_sink.resize(static_cast<std::size_t>(ends.open_sink - open_sink.data()));
    open_partner.resize(static_cast<std::size_t>(ends.open_partner - open_partner.data()));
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
