// Cells, one to a lane.
#if defined(REACTIO_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_LANES_INL
#undef REACTIO_LANES_INL
#else
#define REACTIO_LANES_INL
#endif

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// One side of a pair in each lane.
template <class Real>
struct Side {
  Vec<Real> radius, mass, roughness, acc_weight, pot_weight, least_softening, most_softening;
};

template <class Real>
HWY_INLINE Side<Real> side_of(const Node<Real>& node) {
  return {splat<Real>(node.radius),        splat<Real>(node.mass),
          splat<Real>(node.roughness),     splat<Real>(node.acc_weight),
          splat<Real>(node.pot_weight),    splat<Real>(node.least_softening),
          splat<Real>(node.most_softening)};
}

/// The addresses of a vector's worth of records. Idle lanes repeat the last.
template <class T, class Real>
HWY_INLINE void point_at(T* base, std::size_t stride, const Index* indices, std::size_t count,
                         std::array<T*, lanes<Real>>& rows) {
  if (count >= lanes<Real>) {
    for (std::size_t l = 0; l < lanes<Real>; ++l) {
      rows[l] = base + indices[l] * stride;
    }
  } else {
    for (std::size_t l = 0; l < lanes<Real>; ++l) {
      rows[l] = base + indices[std::min(l, count - 1)] * stride;
    }
  }
}

/// A node in each lane, as its 16 members.
template <class Real>
struct NodeLanes {
  static constexpr std::size_t members = sizeof(Node<Real>) / sizeof(Real);
  Vecs<Real, members> column;

  /// Loads the geometry, and what else is asked for.
  HWY_INLINE void gather_from(const Node<Real>* nodes, const Index* indices, std::size_t count,
                              bool weights, bool softening) {
    std::array<const Real*, lanes<Real>> rows;
    point_at<const Real, Real>(nodes->high.data(), members, indices, count, rows);
    gather<8>(rows.data(), 0, column.data());
    if (weights) {
      gather<4>(rows.data(), 8, &column[8]);
    } else {
      column[8] = column[9] = column[10] = column[11] = splat<Real>(0);
    }
    if (softening) {
      gather<4>(rows.data(), 12, &column[12]);
    } else {
      column[12] = column[13] = splat<Real>(0);
    }
  }

  [[nodiscard]] HWY_INLINE Side<Real> side() const {
    return {column[3], column[7], column[8], column[9], column[10], column[12], column[13]};
  }

  [[nodiscard]] HWY_INLINE Mask<Real> is_leaf() const { return column[11] > splat<Real>(0); }

  /// From these nodes to `to`.
  [[nodiscard]] HWY_INLINE Vecs<Real, 3> separation(const Node<Real>& to) const {
    Vecs<Real, 3> r;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      r[k] = (splat<Real>(to.high[k]) - column[k]) + (splat<Real>(to.low[k]) - column[4 + k]);
    }
    return r;
  }
};

/// The range of h over the pairs of bodies in a pair of nodes; each uses its larger.
template <class Real>
struct SofteningRange {
  Vec<Real> least, most;

  HWY_INLINE SofteningRange(const Side<Real>& a, const Side<Real>& b)
      : least(hn::Max(a.least_softening, b.least_softening)),
        most(hn::Max(a.most_softening, b.most_softening)) {}

  /// The h^2 that the expansion uses.
  [[nodiscard]] HWY_INLINE Vec<Real> typical_square() const {
    return hn::MulAdd(least, least, most * most) * splat<Real>(0.5);
  }
};

template <class Real>
using ChoiceTag = hn::RebindToUnsigned<Tag<Real>>;

/// The choices of a vector of cells; idle lanes choose nothing.
template <class Real>
HWY_INLINE auto load_choices(const Choice<Real>* chosen, std::size_t count) {
  const ChoiceTag<Real> d;
  return hn::IfThenElseZero(hn::RebindMask(d, first_lanes<Real>(count)), hn::LoadU(d, chosen));
}

/// The lanes that choose a body.
template <class Real, class Choices>
HWY_INLINE Mask<Real> choosing(Choices choices, std::size_t body) {
  const auto bit = hn::Set(ChoiceTag<Real>(), Choice<Real>{1} << body);
  return hn::RebindMask(Tag<Real>(), hn::TestBit(choices, bit));
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
