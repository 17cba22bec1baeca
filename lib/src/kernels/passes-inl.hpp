// The passes through a tree: moments from the bodies up (P2M, M2M), and locals down to the bodies
// (L2L, L2P).
#if defined(REACTIO_PASSES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_PASSES_INL
#undef REACTIO_PASSES_INL
#else
#define REACTIO_PASSES_INL
#endif

#include <numeric>

#include "kernels/lanes-inl.hpp"
#include "kernels/taylor-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

template <class Real>
HWY_INLINE Vec<Real> inverse_radius(const Node<Real>& node) {
  return splat<Real>(node.radius > 0 ? 1 / node.radius : 0);
}

/// A vector of a leaf's bodies from its centre; idle lanes sit at the centre.
template <class Real>
HWY_INLINE Vecs<Real, 3> body_offsets(const Vec3& centre, BodyRun<Real> bodies, std::size_t first) {
  const Mask<Real> present = first_lanes<Real>(bodies.count - first);
  Vecs<Real, 3> x;
  REACTIO_UNROLL_PASS
  for (std::size_t k = 0; k < 3; ++k) {
    x[k] = hn::IfThenElseZero(
        present, load_offsets<Real>(bodies.columns + k * bodies.count + first, centre[k]));
  }
  return x;
}

template <class Real>
HWY_INLINE Vecs<Real, 3> scaled(const Vecs<Real, 3>& x, Vec<Real> by) {
  return {x[0] * by, x[1] * by, x[2] * by};
}

inline constexpr auto child_indices = [] {
  std::array<Index, max_children> indices{};
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}();

template <class B, class Real>
void p2m(const Node<Real>& leaf, BodyRun<Real> bodies, Real* moments) {
  constexpr int most = B::order - 1;
  const Vec3 centre = leaf.centre();
  const Vec<Real> inverse = inverse_radius(leaf);
  Full<Real, most> total;
  clear<Real>(total);
  for (std::size_t i = 0; i < bodies.count; i += lanes<Real>) {
    const Vec<Real> mass =
        hn::IfThenElseZero(first_lanes<Real>(bodies.count - i),
                           load_offsets<Real>(bodies.columns + 3 * bodies.count + i, 0));
    Full<Real, most> terms;
    monomials<most, Real>(mass, scaled<Real>(body_offsets(centre, bodies, i), inverse), terms);
    REACTIO_UNROLL_PASS
    for (std::size_t j = 0; j < total.size(); ++j) {
      total[j] = total[j] + terms[j];
    }
  }
  store_moments<B>(total, moments);
}

template <class B, class Real>
void m2m(const Node<Real>& parent, CellArrays<Real> children, std::size_t count, Real* moments) {
  constexpr int most = B::order - 1;
  const Vec<Real> inverse = inverse_radius(parent);
  Full<Real, most> total;
  clear<Real>(total);
  for (std::size_t first = 0; first < count; first += lanes<Real>) {
    const std::size_t left = count - first;
    NodeLanes<Real> nodes;
    const Rows<Real> rows(&child_indices[first], left);
    nodes.template gather_from<8>(children.nodes, rows.data());
    Vecs<Real, B::moment_stride> kept;
    gather<B::moment_stride>(children.moments, B::moment_stride, rows.data(), kept.data());
    unfold_moments<B>(kept.data());

    const Vec<Real> present = hn::IfThenElseZero(first_lanes<Real>(left), splat<Real>(1));
    const auto power = powers<most, Real>(present, nodes.side().radius * inverse);
    Full<Real, most> full;
    clear<Real>(full);
    full[0] = nodes.side().mass * present;
    REACTIO_UNROLL_PASS
    for (std::size_t i = 0; i != B::moments.size(); ++i) {
      full[B::moments[i].a] = kept[i] * power[B::moments[i].k];
    }
    shift<Series::moments, most, Real>(scaled<Real>(nodes.separation(parent), hn::Neg(inverse)),
                                       full);
    REACTIO_UNROLL_PASS
    for (std::size_t i = 0; i < total.size(); ++i) {
      total[i] = total[i] + full[i];
    }
  }
  store_moments<B>(total, moments);
}

/// Completes psi and its gradient at offset x. `series` comes with what the locals of degree 2
/// and up gave, in units of the radius.
template <class Real>
HWY_INLINE void add_linear_part(const Real* locals, Real radius, const Vecs<Real, 3>& x,
                                Vec<Real>* series) {
  const Vec<Real> r = splat<Real>(radius);
  series[0] = series[0] * r * r;
  REACTIO_UNROLL_PASS
  for (std::size_t k = 0; k < 3; ++k) {
    series[0] = hn::MulAdd(splat<Real>(locals[1 + k]), x[k], series[0]);
    series[1 + k] = hn::MulAdd(series[1 + k], r, splat<Real>(locals[1 + k]));
  }
  series[0] = series[0] + splat<Real>(locals[0]);
}

template <class B, class Real>
void l2l(const Node<Real>& parent, const Real* locals, const Node<Real>* children,
         std::size_t count, Real* child_locals) {
  std::array<Real, tables::terms(B::order)> unfolded;
  unfold_locals<B>(locals, unfolded);
  const Vec<Real> inverse = inverse_radius(parent);
  for (std::size_t first = 0; first < count; first += lanes<Real>) {
    const std::size_t left = count - first;
    NodeLanes<Real> nodes;
    const Rows<Real> rows(&child_indices[first], left);
    nodes.template gather_from<8>(children, rows.data());
    const Vecs<Real, 3> x = scaled<Real>(nodes.separation(parent), splat<Real>(-1));
    Full<Real, B::order> full;
    REACTIO_UNROLL_PASS
    for (std::size_t i = 0; i < full.size(); ++i) {
      full[i] = splat<Real>(i < 4 ? 0 : unfolded[i]);
    }
    shift<Series::locals, B::order, Real>(scaled<Real>(x, inverse), full);
    add_linear_part(locals, parent.radius, x, full.data());

    const auto power = powers<B::order - 2, Real>(splat<Real>(1), nodes.side().radius * inverse);
    Vecs<Real, B::local_stride> kept;
    REACTIO_UNROLL_PASS
    for (std::size_t i = 0; i < B::local_stride; ++i) {
      kept[i] =
          i < B::locals.size()
              ? hn::IfThenElseZero(first_lanes<Real>(left),
                                   full[B::locals[i].a] * power[std::max(B::locals[i].k - 2, 0)])
              : splat<Real>(0);
    }
    fold_locals<B, Real>(kept.data());
    std::array<Index, lanes<Real>> slots;
    for (std::size_t l = 0; l < lanes<Real>; ++l) {
      slots[l] = rows.data()[l] * B::local_stride;
    }
    scatter_add<B::local_stride>(kept.data(), child_locals, slots.data());
  }
}

/// The derivatives of degree `Least` to `Most` of a series, by full index.
template <int Order, int Least, int Most, class Real>
HWY_INLINE void sum_series(const Real* locals, const Vecs<Real, 3>& x, Full<Real, Most>& sums) {
  constexpr const auto& steps = tables::program<tables::evaluation, Order, Least, Most>;
  Full<Real, Order - Least> terms;
  monomials<Order - Least, Real>(splat<Real>(1), x, terms);
  clear<Real>(sums);
  REACTIO_UNROLL_PASS
  for (std::size_t i = 0; i != steps.size(); ++i) {
    const tables::Step s = steps[i];
    sums[s.out] = hn::MulAdd(terms[s.a], splat<Real>(locals[s.b]), sums[s.out]);
  }
}

template <class B, class Real>
void l2p(const Rules& rules, const Node<Real>& leaf, const Real* locals, BodyRun<Real> bodies) {
  std::array<Real, tables::terms(B::order)> unfolded;
  unfold_locals<B>(locals, unfolded);
  const Vec3 centre = leaf.centre();
  const Vec<Real> inverse = inverse_radius(leaf);
  const std::size_t stride = round_up(bodies.count, lanes<Real>);
  for (std::size_t i = 0; i < bodies.count; i += lanes<Real>) {
    const Vecs<Real, 3> x = body_offsets(centre, bodies, i);
    Full<Real, 1> field;
    sum_series<B::order, 0, 1>(unfolded.data(), scaled<Real>(x, inverse), field);
    add_linear_part(locals, leaf.radius, x, field.data());
    REACTIO_UNROLL_PASS
    for (std::size_t c = 0; c < field.size(); ++c) {
      add_to(field[c], bodies.field + c * stride + i);
    }
    if (rules.tidal) {
      Full<Real, 2> tidal;
      sum_series<B::order, 2, 2>(unfolded.data(), scaled<Real>(x, inverse), tidal);
      for (std::size_t c = field.size(); c < tidal.size(); ++c) {
        add_to(tidal[c], bodies.field + c * stride + i);
      }
    }
  }
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
