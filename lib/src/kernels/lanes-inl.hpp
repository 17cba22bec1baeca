// Cells and bodies, one to a lane.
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
    clear<Real>(column);
    gather<8>(rows.data(), 0, column.data());
    if (weights) {
      gather<4>(rows.data(), 8, &column[8]);
    }
    if (softening) {
      gather<4>(rows.data(), 12, &column[12]);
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
HWY_INLINE Mask<Real> lanes_from(BodyMask bits) {
  std::array<std::uint8_t, 8> bytes{};
  for (std::size_t i = 0; i < 2; ++i) {
    bytes[i] = static_cast<std::uint8_t>(bits >> (8 * i));
  }
  return hn::LoadMaskBits(Tag<Real>(), bytes.data());
}

template <class Real>
HWY_INLINE BodyMask bits_from(Mask<Real> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(Tag<Real>(), mask, bytes.data());
  return BodyMask{bytes[0]} | BodyMask{bytes[1]} << 8;
}

/// A vector of a leaf's bodies as nodes, and how they lie from `origin`.
template <class Real>
struct BodyLanes {
  Mask<Real> present;
  Vecs<Real, 3> offset;
  Side<Real> side;

  HWY_INLINE BodyLanes(const Rules& rules, const Node<Real>& leaf, const BodyRun<Real>& bodies,
                       BodyMask chosen, std::size_t first, const Vec3& origin)
      : present(lanes_from<Real>(chosen >> first & all_of(lanes<Real>))), side(side_of(leaf)) {
    const double* columns = bodies.columns + first;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      offset[k] = hn::IfThenElseZero(present, load_offsets<Real>(columns + k * bodies.count, origin[k]));
    }
    side.radius = side.roughness = splat<Real>(0);
    side.mass = hn::IfThenElseZero(present, load_offsets<Real>(columns + 3 * bodies.count, 0));
    if (rules.softening_varies) {
      side.least_softening = side.most_softening =
          hn::IfThenElseZero(present, load_offsets<Real>(columns + 4 * bodies.count, 0));
    }
  }
};

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
