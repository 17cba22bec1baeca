// Algebra on Cartesian Taylor series, one series to a lane, for any order.
#if defined(REACTIO_TAYLOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_TAYLOR_INL
#undef REACTIO_TAYLOR_INL
#else
#define REACTIO_TAYLOR_INL
#endif

#include "kernels/radial-inl.hpp"
#include "kernels/tables.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// What the records of one kind of expansion hold.
template <int Order, bool Harmonic>
struct Basis {
  static constexpr int order = Order;
  static constexpr bool harmonic = Harmonic;
  static constexpr const auto& moments = tables::program<tables::record, 2, Order - 1, Harmonic>;
  static constexpr const auto& locals = tables::program<tables::record, 0, Order, Harmonic>;
  static constexpr const auto& moment_traces =
      tables::program<tables::traces_in_record, 2, Order - 1, Harmonic>;
  static constexpr const auto& local_traces =
      tables::program<tables::traces_in_record, 0, Order, Harmonic>;
  static constexpr std::size_t moment_stride =
      round_up(std::max<std::size_t>(moments.size(), 1), 4);
  static constexpr std::size_t local_stride = round_up(locals.size(), 4);
};

/// A coefficient for every multi-index up to a degree.
template <class Real, int Most>
using Full = Vecs<Real, tables::terms(Most)>;

/// first * x^k.
template <int Most, class Real>
HWY_INLINE Vecs<Real, Most + 1> powers(Vec<Real> first, Vec<Real> x) {
  Vecs<Real, Most + 1> power;
  power[0] = first;
  REACTIO_UNROLL
  for (int k = 1; k <= Most; ++k) {
    power[k] = power[k - 1] * x;
  }
  return power;
}

/// first * x^n / n!.
template <int Most, class Real>
HWY_INLINE void monomials(Vec<Real> first, const Vecs<Real, 3>& x, Full<Real, Most>& full) {
  constexpr const auto& steps = tables::program<tables::monomials, Most>;
  full[0] = first;
  REACTIO_UNROLL_PASS
  for (std::size_t i = 0; i != steps.size(); ++i) {
    const tables::Step s = steps[i];
    full[s.out] = full[s.a] * (x[s.axis] * splat<Real>(1.0 / s.k));
  }
}

enum class Series { moments, locals };

/// Re-expands moments about a centre that lies `by` behind the old, or locals `by` ahead of it.
template <Series Kind, int Most, class Real>
HWY_INLINE void shift(const Vecs<Real, 3>& by, Full<Real, Most>& full) {
  constexpr const auto& steps = tables::program<tables::shift, Most>;
  std::array<Vecs<Real, Most + 1>, 3> term;
  REACTIO_UNROLL_PASS
  for (std::size_t axis = 0; axis < 3; ++axis) {
    term[axis][1] = by[axis];
    REACTIO_UNROLL_PASS
    for (int k = 2; k <= Most; ++k) {
      term[axis][k] = term[axis][k - 1] * by[axis] * splat<Real>(1.0 / k);
    }
  }
  REACTIO_UNROLL_PASS
  for (std::size_t i = 0; i != steps.size(); ++i) {
    if constexpr (Kind == Series::locals) {
      const tables::Step s = steps[i];
      full[s.a] = hn::MulAdd(full[s.out], term[s.axis][s.k], full[s.a]);
    } else {
      const tables::Step s = steps[steps.size() - 1 - i];
      full[s.out] = hn::MulAdd(full[s.a], term[s.axis][s.k], full[s.out]);
    }
  }
}

/// Sums the moments over the lanes into a record.
template <class B, class Real>
HWY_INLINE void store_moments(Full<Real, B::order - 1>& full, Real* record) {
  constexpr const auto& steps = tables::program<tables::traces, B::order - 1>;
  REACTIO_UNROLL_PASS
  for (std::size_t i = 0; i != steps.size(); ++i) {
    const tables::Step s = steps[steps.size() - 1 - i];
    full[s.a] = full[s.a] - full[s.out];
    full[s.b] = full[s.b] - full[s.out];
  }
  Vecs<Real, B::moment_stride> kept;
  REACTIO_UNROLL_PASS
  for (std::size_t i = 0; i < B::moment_stride; ++i) {
    kept[i] = i + 1 <= B::moments.size() ? full[B::moments[i].a] : splat<Real>(0);
  }
  std::fill_n(record, B::moment_stride, Real{0});
  add_sums<B::moment_stride>(kept.data(), record);
}

/// Turns a record of moments, as numbers or as vectors, into plain Cartesian ones.
template <class B, class T>
HWY_INLINE void unfold_moments(T* record) {
  REACTIO_UNROLL_PASS
  for (std::size_t i = 0; i != B::moment_traces.size(); ++i) {
    const tables::Step s = B::moment_traces[i];
    record[s.a] = record[s.a] + record[s.out];
    record[s.b] = record[s.b] + record[s.out];
  }
}

/// Turns plain Cartesian locals, in the order of a record, into a record.
template <class B, class Real>
HWY_INLINE void fold_locals(Vec<Real>* record) {
  REACTIO_UNROLL_PASS
  for (std::size_t i = B::local_traces.size(); i > 0; --i) {
    const tables::Step s = B::local_traces[i - 1];
    record[s.out] = record[s.out] + (record[s.a] + record[s.b]);
  }
}

/// Every local coefficient, from a record.
template <class B, class Real>
HWY_INLINE void unfold_locals(const Real* record, std::array<Real, tables::terms(B::order)>& full) {
  constexpr const auto& steps = tables::program<tables::traces, B::order>;
  REACTIO_UNROLL_PASS
  for (std::size_t i = 0; i != B::locals.size(); ++i) {
    full[B::locals[i].a] = record[i];
  }
  REACTIO_UNROLL_PASS
  for (std::size_t i = 0; i != steps.size(); ++i) {
    const tables::Step s = steps[i];
    const Real across = full[s.a] + full[s.b];
    full[s.out] = B::harmonic ? -across : full[s.out] - across;
  }
}

/// s^(|n| + 1) d^n g, by full index. A harmonic basis leaves out those with three z's or more.
template <class B, class Real>
HWY_INLINE void differentiate(const Radial<Real, B::order>& g, const Vecs<Real, 3>& r,
                              Vec<Real>* HWY_RESTRICT derivatives) {
  constexpr const auto& steps = tables::program<tables::derivatives, B::order, B::harmonic>;
  constexpr int results = tables::terms(B::order);
  Vecs<Real, tables::level_start(B::order, B::order + 1)> work;
  const Vecs<Real, 3> unit{r[0] * g.inverse, r[1] * g.inverse, r[2] * g.inverse};
  int start = 0;
  REACTIO_UNROLL
  for (int m = 0; m <= B::order; ++m) {
    work[start] = g.factor[m] * splat<Real>(m % 2 == 0 ? 1 : -1);
    start += tables::terms(B::order - m);
  }
  derivatives[0] = work[0];
  REACTIO_UNROLL
  for (std::size_t i = 0; i != steps.size(); ++i) {
    const tables::Step s = steps[i];
    (s.out < results ? derivatives[s.out] : work[s.out]) =
        s.k == 0 ? unit[s.axis] * work[s.a]
                 : hn::MulAdd(unit[s.axis], work[s.a], splat<Real>(s.k) * work[s.b]);
  }
}

/// The factors that turn sums over those derivatives into the stored locals of a cell of this
/// radius. `inverse` is 1 / s, negated for the side that r points away from.
template <int Order, class Real>
HWY_INLINE Vecs<Real, Order + 1> local_scales(Vec<Real> inverse, Vec<Real> radius) {
  Vecs<Real, Order + 1> scale;
  scale[0] = hn::Abs(inverse);
  REACTIO_UNROLL
  for (int k = 1; k <= Order; ++k) {
    scale[k] = scale[k - 1] * (k <= 2 ? inverse : inverse * radius);
  }
  return scale;
}

/// A source in each lane. Its moments are unfolded, and still to be multiplied by ratio^|m|.
template <class B, class Real>
struct Source {
  Vec<Real> mass;
  Vec<Real> ratio;
  Vecs<Real, B::moment_stride> moments;
};

/// Contracts a source with the derivatives, for the sink's degrees `Least` to `Most`:
/// sums = before + scale[degree] * contraction, in the order of a record.
template <class B, int Least, int Most, class Real>
HWY_NOINLINE void contract(const Source<B, Real>& source, const Vec<Real>* HWY_RESTRICT derivatives,
                           const Vec<Real>* HWY_RESTRICT scale, const Vec<Real>* before,
                           Vec<Real>* sums) {
  constexpr const auto& steps =
      tables::program<tables::contraction, B::order, B::harmonic, Least, Most>;
  const auto power = powers<B::order, Real>(splat<Real>(1), source.ratio);
  const Vec<Real> mass = source.mass;
  Vecs<Real, B::moment_stride> moments;
  REACTIO_UNROLL
  for (std::size_t i = 0; i != B::moments.size(); ++i) {
    moments[i] = source.moments[i] * power[B::moments[i].k];
  }
  Vecs<Real, B::local_stride> running;
  REACTIO_UNROLL
  for (std::size_t i = 0; i != steps.size(); ++i) {
    const tables::Step s = steps[i];
    Vec<Real>& sum = running[s.out];
    sum = s.a < 0 ? mass * derivatives[s.b] : hn::MulAdd(moments[s.a], derivatives[s.b], sum);
    if (s.k >= 0) {
      sums[s.out] = hn::MulAdd(sum, scale[s.k], before[s.out]);
    }
  }
}

/// The derivatives of psi of degree `Least` to `Most` from one source in all lanes, by Horner's
/// rule in the ratio. They are still to be multiplied by 1 / s^(degree + 1).
template <class B, int Least, int Most, class Real>
HWY_INLINE void sum_multipoles(Real mass, const Real* moments, Vec<Real> ratio,
                               const Vec<Real>* derivatives, Vec<Real>* sums) {
  constexpr const auto& steps = tables::program<tables::horner, B::order, B::harmonic, Least, Most>;
  REACTIO_UNROLL
  for (std::size_t i = 0; i != steps.size(); ++i) {
    const tables::Step s = steps[i];
    Vec<Real>& sum = sums[s.out];
    const Vec<Real> moment = splat<Real>(s.a < 0 ? mass : moments[s.a]);
    if (s.k > 0) {
      sum = sum * (s.k > 1 ? ratio * ratio : ratio);
    }
    sum = s.k < 0 ? moment * derivatives[s.b] : hn::MulAdd(moment, derivatives[s.b], sum);
  }
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
