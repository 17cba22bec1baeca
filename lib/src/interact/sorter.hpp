#pragma once

#include <span>

#include "kernels/kernels.hpp"

namespace reactio::detail {

/// The lists into which the criterion sorts a sink's partners; see Verdicts.
struct Sorter {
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
    Verdicts ends{far.extend(room), near.extend(room), open_sink.extend(room),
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
