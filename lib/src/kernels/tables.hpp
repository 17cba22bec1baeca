// Cartesian multi-indices, and the compile-time programs that the expansion kernels unroll.
//
// A "full" array holds every multi-index up to some degree, by degree and then as xx, xy, xz, yy,
// yz, zz. A stored record starts with its harmonic part: by degree, the terms with at most one z.
// That is all that a Newtonian interaction needs, as d_zz = -d_xx - d_yy, and a lower order needs
// only its beginning. Where there is softening, the traces follow, one for each term left out:
//   locals:  d^n (laplacian psi), in place of d^n d_zz psi;
//   moments: what multiplies d^n (laplacian g), once such terms are folded into the harmonic part.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace reactio::detail::tables {

using Power = std::array<int, 3>;

constexpr int degree(const Power& n) { return n[0] + n[1] + n[2]; }

/// How many multi-indices have at most this degree.
constexpr int terms(int most) { return (most + 1) * (most + 2) * (most + 3) / 6; }

constexpr int index_of(const Power& n) {
  const int off_x = n[1] + n[2];
  return terms(degree(n) - 1) + off_x * (off_x + 1) / 2 + n[2];
}

constexpr Power power_at(int index) {
  int total = 0;
  while (terms(total) <= index) {
    ++total;
  }
  int z = index - terms(total - 1);
  int off_x = 0;
  while (z > off_x) {
    z -= ++off_x;
  }
  return {total - off_x, off_x - z, z};
}

constexpr Power moved(Power n, int axis, int by) {
  n[axis] += by;
  return n;
}

/// Looked up, because the compiler evaluates it many thousands of times.
inline constexpr auto all_powers = [] {
  std::array<Power, terms(8)> powers{};
  for (int i = 0; i < terms(8); ++i) {
    powers[i] = power_at(i);
  }
  return powers;
}();

constexpr int index_of_sum(int a, int b) {
  const Power& n = all_powers[a];
  const Power& m = all_powers[b];
  return index_of({n[0] + m[0], n[1] + m[1], n[2] + m[2]});
}

constexpr int first_axis(const Power& n) { return n[0] > 0 ? 0 : n[1] > 0 ? 1 : 2; }

/// One line of a program. Each table says what the members mean.
struct Step {
  std::int16_t out = 0, a = 0, b = 0;
  std::int8_t axis = 0, k = 0;
};

struct Draft {
  std::array<Step, 2800> steps{};
  int size = 0;

  constexpr void add(int out, int a, int b = 0, int axis = 0, int k = 0) {
    steps[size++] = {static_cast<std::int16_t>(out), static_cast<std::int16_t>(a),
                     static_cast<std::int16_t>(b), static_cast<std::int8_t>(axis),
                     static_cast<std::int8_t>(k)};
  }
};

/// The steps that `Write(Arguments...)` drafts, in an array of just their number.
template <auto Write, auto... Arguments>
inline constexpr auto program = [] {
  constexpr Draft draft = Write(Arguments...);
  std::array<Step, draft.size> steps{};
  for (int i = 0; i < draft.size; ++i) {
    steps[i] = draft.steps[i];
  }
  return steps;
}();

/// Entry `out` of a record is full index `a`, of degree `k`.
constexpr Draft record(int least, int most, bool harmonic) {
  Draft draft;
  for (int part = 0; part < (harmonic ? 1 : 2); ++part) {
    for (int i = terms(least - 1); i < terms(most); ++i) {
      if ((all_powers[i][2] > 1) == (part == 1)) {
        draft.add(draft.size, i, 0, 0, degree(all_powers[i]));
      }
    }
  }
  return draft;
}

/// x^n / n!, by full[out] = full[a] * x[axis] / k.
constexpr Draft monomials(int most) {
  Draft draft;
  for (int i = 1; i < terms(most); ++i) {
    const Power n = power_at(i);
    const int axis = first_axis(n);
    draft.add(i, index_of(moved(n, axis, -1)), 0, axis, n[axis]);
  }
  return draft;
}

/// A change of centre, one axis at a time: `out` is `a` raised by k along the axis. Run forwards
/// it shifts locals, backwards moments.
constexpr Draft shift(int most) {
  Draft draft;
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = 1; i < terms(most); ++i) {
      const Power n = power_at(i);
      for (int k = 1; k <= n[axis]; ++k) {
        draft.add(i, index_of(moved(n, axis, -k)), 0, axis, k);
      }
    }
  }
  return draft;
}

/// The three terms of each trace: `out` has two z's more than `a` and `b`, and comes after them.
constexpr Draft traces(int most) {
  Draft draft;
  for (int z = 2; z <= most; ++z) {
    for (int i = 0; i < terms(most); ++i) {
      if (all_powers[i][2] == z) {
        const Power base = moved(all_powers[i], 2, -2);
        draft.add(i, index_of(moved(base, 0, 2)), index_of(moved(base, 1, 2)));
      }
    }
  }
  return draft;
}

/// The same by place in a record, which has none if it is harmonic.
constexpr Draft traces_in_record(int least, int most, bool harmonic) {
  const Draft entries = record(least, most, harmonic);
  std::array<int, all_powers.size()> place{};
  for (int i = 0; i < entries.size; ++i) {
    place[entries.steps[i].a] = i;
  }
  Draft draft = traces(harmonic ? 0 : most);
  for (int i = 0; i < draft.size; ++i) {
    for (std::int16_t* term : {&draft.steps[i].out, &draft.steps[i].a, &draft.steps[i].b}) {
      *term = static_cast<std::int16_t>(place[*term]);
    }
  }
  return draft;
}

/// Where T^m starts in the work array of `derivatives`; T^0, the result, comes first.
constexpr int level_start(int order, int m) {
  int start = 0;
  for (int level = 0; level < m; ++level) {
    start += terms(order - level);
  }
  return start;
}

/// The derivatives of any radial g, from T^m_0 = (d / r dr)^m g by
/// T^m_(n+e) = R_e T^(m+1)_n + n_e T^(m+1)_(n-e), or work[out] = R[axis] work[a] + k work[b].
constexpr Draft derivatives(int order, bool harmonic) {
  Draft backwards;
  std::array<bool, 1024> needed{};
  for (int i = 0; i < terms(order); ++i) {
    needed[i] = !harmonic || power_at(i)[2] <= 2;
  }
  for (int m = 0; m < order; ++m) {
    const int here = level_start(order, m);
    const int above = level_start(order, m + 1);
    for (int i = terms(order - m) - 1; i > 0; --i) {
      if (needed[here + i]) {
        const int axis = first_axis(power_at(i));
        const Power n = moved(power_at(i), axis, -1);
        const int a = above + index_of(n);
        const int b = n[axis] > 0 ? above + index_of(moved(n, axis, -1)) : a;
        needed[a] = needed[b] = true;
        backwards.add(here + i, a, b, axis, n[axis]);
      }
    }
  }
  Draft draft;
  while (backwards.size > 0) {
    draft.steps[draft.size++] = backwards.steps[--backwards.size];
  }
  return draft;
}

/// The same steps, with neighbouring sums taking turns: a sum's own steps wait for each other.
constexpr Draft interleaved(const Draft& sums) {
  constexpr int together = 4;
  Draft draft;
  for (int begin = 0; begin < sums.size; begin = draft.size) {
    std::array<int, together> next{};
    std::array<int, together> end{};
    for (int i = 0, at = begin; i < together; end[i++] = at) {
      for (next[i] = at; at < sums.size && sums.steps[at].out == sums.steps[next[i]].out;) {
        ++at;
      }
    }
    for (int i = 0; draft.size < end.back(); i = (i + 1) % together) {
      if (next[i] < end[i]) {
        draft.steps[draft.size++] = sums.steps[next[i]++];
      }
    }
  }
  return draft;
}

/// Sum `out` takes moment[a] * derivative[b], where a is -1 for the mass, which comes first. On a
/// sum's last step k is its degree, else -1. Terms are cut at |n| + |m| <= order alike in both
/// directions, as Newton's third law needs. The sums are the record of degrees `least` to `most`.
constexpr Draft contraction(int order, bool harmonic, int least, int most) {
  const Draft sums = record(least, most, harmonic);
  const Draft moments = record(2, order - 1, harmonic);
  Draft draft;
  for (int n = 0; n < sums.size; ++n) {
    draft.add(n, -1, sums.steps[n].a, 0, -1);
    for (int m = 0; m < moments.size; ++m) {
      if (moments.steps[m].k + sums.steps[n].k <= order) {
        draft.add(n, m, index_of_sum(sums.steps[n].a, moments.steps[m].a), 0, -1);
      }
    }
    draft.steps[draft.size - 1].k = sums.steps[n].k;
  }
  return interleaved(draft);
}

/// The terms of `contraction`, each sum from its highest moment down to the mass. k is by how much
/// the degree has fallen since the last step, or -1 on a sum's first.
constexpr Draft horner(int order, bool harmonic, int least, int most) {
  const Draft sums = record(least, most, harmonic);
  const Draft moments = record(2, order - 1, harmonic);
  Draft draft;
  for (int n = 0; n < sums.size; ++n) {
    int last = 0;
    for (int k = order - sums.steps[n].k; k >= 2; --k) {
      for (int m = 0; m < moments.size; ++m) {
        if (moments.steps[m].k == k) {
          draft.add(n, m, index_of_sum(sums.steps[n].a, moments.steps[m].a), 0,
                    last == 0 ? -1 : last - k);
          last = k;
        }
      }
    }
    draft.add(n, -1, sums.steps[n].a, 0, last == 0 ? -1 : last);
  }
  return interleaved(draft);
}

/// Derivative `out` of a Taylor series, for degrees `least` to `most`:
/// sum[out] += monomial[a] * local[b], over the locals of degree 2 and up.
constexpr Draft evaluation(int order, int least, int most) {
  Draft draft;
  for (int i = terms(order) - 1; i >= 0; --i) {
    for (int out = terms(least - 1); out < terms(most); ++out) {
      const int total = degree(all_powers[i]) + degree(all_powers[out]);
      if (total >= 2 && total <= order) {
        draft.add(out, i, index_of_sum(i, out));
      }
    }
  }
  return draft;
}

}  // namespace reactio::detail::tables
