// Cells or bodies, one to a lane.
#if defined(REACTIO_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_LANES_INL
#undef REACTIO_LANES_INL
#else
#define REACTIO_LANES_INL
#endif

#include <bit>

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

/// A vector's worth of a list, which must have room for that. Idle lanes repeat the first.
template <class Real>
class Rows {
 public:
  HWY_INLINE Rows(const Index* list, std::size_t count) : rows_(list) {
    if (count < lanes<Real>) {
      // Scalar loads would stall on a wider store.
      const hn::CappedTag<Index, std::min<std::size_t>(lanes<Real>, 8)> d;
      const auto limit = hn::Set(d, static_cast<Index>(count));
      REACTIO_UNROLL
      for (Index l = 0; l < lanes<Real>; l += hn::MaxLanes(d)) {
        hn::StoreU(
            hn::IfThenElse(hn::Iota(d, l) < limit, hn::LoadU(d, list + l), hn::Set(d, *list)), d,
            &padded_[l]);
      }
      rows_ = padded_.data();
    }
  }
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;

  [[nodiscard]] const Index* data() const { return rows_; }

 private:
  const Index* rows_;
  std::array<Index, lanes<Real>> padded_;
};

/// A node in each lane, as its 16 members.
template <class Real>
struct NodeLanes {
  static constexpr std::size_t members = sizeof(Node<Real>) / sizeof(Real);
  Vecs<Real, members> column;

  /// Loads the first `Count` members: 8 for the geometry, 12 with the weights, 16 for all.
  template <std::size_t Count>
  HWY_INLINE void gather_from(const Node<Real>* nodes, const Index* rows) {
    clear<Real>(column);
    gather<Count>(nodes->high.data(), members, rows, column.data());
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

  HWY_INLINE explicit SofteningRange(double h) : least(splat<Real>(h)), most(least) {}

  /// The h^2 that the expansion uses.
  [[nodiscard]] HWY_INLINE Vec<Real> typical_square() const {
    return hn::MulAdd(least, least, most * most) * splat<Real>(0.5);
  }
};

/// Bit l is lane l.
template <class Real>
HWY_INLINE BodyMask bits_of(Mask<Real> mask) {
  static_assert(std::endian::native == std::endian::little);
  BodyMask bits = 0;
  hn::StoreMaskBits(Tag<Real>(), mask, reinterpret_cast<std::uint8_t*>(&bits));
  return bits;
}

/// Takes the first vector that has any of these bodies out of them, and returns where it starts.
template <class Real>
HWY_INLINE std::size_t take_vector(BodyMask& bodies) {
  const auto first = static_cast<std::size_t>(std::countr_zero(bodies)) & ~(lanes<Real> - 1);
  bodies &= ~(all_of(lanes<Real>) << first);
  return first;
}

/// A vector of a leaf's bodies, from `first` on. Those not chosen are massless, and at the origin.
template <class Real>
struct BodyLanes {
  Mask<Real> busy;
  Vecs<Real, 3> separation;  ///< From the origin to the bodies.
  Side<Real> side;

  HWY_INLINE BodyLanes(const Rules& rules, SplitLeaf<Real> leaf, BodyMask chosen, std::size_t first,
                       const Vec3& origin)
      : side(side_of(leaf.node)) {
    const BodyMask bits = chosen >> first & all_of(lanes<Real>);
    busy = hn::LoadMaskBits(Tag<Real>(), reinterpret_cast<const std::uint8_t*>(&bits));
    const double* columns = leaf.bodies.columns + first;
    const std::size_t count = leaf.bodies.count;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      separation[k] = hn::IfThenElseZero(busy, load_offsets<Real>(columns + k * count, origin[k]));
    }
    side.mass = hn::IfThenElseZero(busy, load_offsets<Real>(columns + 3 * count, 0));
    side.radius = side.roughness = splat<Real>(0);
    if (rules.softening_varies) {
      side.least_softening = side.most_softening =
          hn::IfThenElseZero(busy, load_offsets<Real>(columns + 4 * count, 0));
    }
  }
};

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
