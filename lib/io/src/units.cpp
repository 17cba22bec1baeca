#include "units.hpp"

#include <algorithm>
#include <cmath>

#include "failure.hpp"
#include "text/cells.hpp"

namespace reactio::io {
namespace {

constexpr double parsec = 3.0856775814913673e18;
constexpr double solar_mass = 1.988409870698051e33;  // The IAU's nominal GM over CODATA's G.
constexpr double year = 3.15576e7;                   // Julian

namespace base {
enum Base { length, mass, time, hubble, number };
}

struct Factor {
  base::Base base;
  double cgs;
  std::string_view spellings{};  ///< Between spaces.
};

constexpr Factor factors[] = {
    {base::length, 1, " cm centimeter centimetre "},
    {base::length, 1e2, " m meter metre "},
    {base::length, 1e5, " km kilometer kilometre "},
    {base::length, 6.957e10, " rsun rsol solrad "},
    {base::length, 1.495978707e13, " au "},
    {base::length, 9.4607304725808e17, " ly lyr lightyear "},
    {base::length, parsec, " pc parsec "},
    {base::length, 1e3 * parsec, " kpc ckpc pkpc kiloparsec "},
    {base::length, 3.0856775814913673e24, " mpc cmpc pmpc megaparsec "},
    {base::length, 1e9 * parsec, " gpc "},
    {base::mass, 1, " g gram "},
    {base::mass, 1e3, " kg kilogram "},
    {base::mass, 5.972167867791379e27, " mearth earthmass "},
    {base::mass, 1.8981245973360505e30, " mjup mjupiter jupitermass "},
    {base::mass, solar_mass, " msun msol msolar mo solmass solarmass solarmasses "},
    {base::time, 1, " s sec second "},
    {base::time, 86400, " d day "},
    {base::time, year, " yr year "},
    {base::time, 1e3 * year, " kyr "},
    {base::time, 1e6 * year, " myr "},
    {base::time, 1e9 * year, " gyr "},
    {base::hubble, 1, " h "},
    {base::number, 1, " comoving physical proper peculiar "},
};

/// In lower case, without TeX's markup and without letters beyond ASCII.
std::string respell(std::string_view unit) {
  constexpr std::pair<std::string_view, std::string_view> changes[] = {
      {"\\mathrm", ""},
      {"\\rm", ""},
      {"\\,", " "},
      {"\\times", "*"},
      {"\\odot", "sun"},
      {"\\sun", "sun"},
      {"$", ""},
      {"{", ""},
      {"}", ""},
      {"\xe2\x98\x89", "o"},
      {"\xe2\x8a\x99", "o"},
      {"\xe2\x81\xbb\xc2\xb9", "-1"},
      {"\xe2\x88\x92", "-"},
      {"\xc3\x97", "*"},
      {"\xc2\xb7", "*"},
      {"**", "^"},
      {"x10", "*10"},
      {"_", " "},
      {"m  s", "m s"},
      {"m sun", "msun"},
      {"m sol", "msol"},
      {"m o", "mo"},
      {"m earth", "mearth"},
      {"m jup", "mjup"},
      {"r sun", "rsun"},
      {"solar m", "solarm"},
      {" per ", "/"},
      {"mps", "m/s"},
      {"kms", "km s"},
      {"cms", "cm s"}};
  std::string text = lower_case(trim(unit));
  if (text.ends_with("_h")) {
    text[text.size() - 2] = '/';
  }
  for (const auto& [from, to] : changes) {
    replace_all(text, from, to);
  }
  return text == "ms" ? "m/s" : text;
}

std::string_view take_while(std::string_view& text, bool (*belongs)(char)) {
  const std::string_view run =
      text.substr(0, std::ranges::find_if_not(text, belongs) - text.begin());
  text.remove_prefix(run.size());
  return run;
}

std::optional<Factor> take_factor(std::string_view& text) {
  if (const std::string_view word = take_while(text, is_letter); !word.empty()) {
    const bool plural = word.size() > 3 && word.ends_with('s');
    for (const std::string_view form : {word, word.substr(0, word.size() - (plural ? 1 : 0))}) {
      for (const Factor& factor : factors) {
        if (factor.spellings.find(fmt::format(" {} ", form)) != std::string_view::npos) {
          return factor;
        }
      }
    }
    return std::nullopt;
  }
  double value = 0;
  const auto [end, error] = convert_real(text.data(), text.data() + text.size(), value);
  if (error != std::errc()) {
    return std::nullopt;
  }
  text.remove_prefix(end - text.data());
  return Factor{base::number, value};
}

/// "^-1", "^(10)", "+10" or "2"; one if there is none.
std::optional<int> take_exponent(std::string_view& text) {
  const bool marked = text.starts_with('^');
  text.remove_prefix(text.starts_with("^(") ? 2 : marked ? 1 : 0);
  const bool negative = text.starts_with('-');
  text.remove_prefix(negative || text.starts_with('+') ? 1 : 0);
  const std::string_view digits = take_while(text, is_digit);
  if (digits.empty() || digits.size() > 2) {
    return digits.empty() && !marked ? std::optional(1) : std::nullopt;
  }
  return (negative ? -1 : 1) * static_cast<int>(*parse_whole(digits, DecimalMark::point));
}

std::string describe(const Units& units) {
  return fmt::format("{:.6g} cm{}, {:.6g} g{}, {:.6g} cm/s", units.length_cm,
                     units.per_h == true ? "/h" : "", units.mass_g, units.per_h == true ? "/h" : "",
                     units.velocity_cm_per_s);
}

}  // namespace

std::string_view name(Quantity quantity) {
  constexpr std::array<std::string_view, 4> names = {"length", "mass", "velocity", "time"};
  return names.at(static_cast<std::size_t>(quantity));
}

std::optional<Unit> parse_unit(std::string_view text) {
  constexpr std::size_t longest = 80;
  const std::string plain = text.size() <= longest ? respell(text) : "";
  if (plain.find("/(") != std::string::npos || plain.find("/ (") != std::string::npos) {
    return std::nullopt;
  }
  std::array<int, 5> powers{};  // By Base.
  std::array<double, 5> values{1, 1, 1, 1, 1};
  bool divides = false;
  for (std::string_view rest = plain; !rest.empty();) {
    if (std::string_view("/ \t*.,=#()[]'\"").find(rest.front()) != std::string_view::npos) {
      divides |= rest.front() == '/';
      rest.remove_prefix(1);
      continue;
    }
    const std::optional<Factor> factor = take_factor(rest);
    const std::optional<int> exponent = take_exponent(rest);
    if (!factor || !exponent) {
      return std::nullopt;
    }
    const int power = std::exchange(divides, false) ? -*exponent : *exponent;
    powers[factor->base] += power;
    // A time can only divide. Headings drop the stroke, as in "km_s".
    values[factor->base] *=
        std::pow(factor->cgs, factor->base == base::time ? std::abs(power) : power);
  }
  const double cgs = values[base::number] * values[base::length] * values[base::mass];
  const std::array dimensions{powers[base::length], powers[base::mass], powers[base::time]};
  Unit unit{Quantity::length, cgs, powers[base::hubble]};
  if (dimensions == std::array{0, 1, 0}) {
    unit.quantity = Quantity::mass;
  } else if (dimensions == std::array{1, 0, -1} || dimensions == std::array{1, 0, 1}) {
    unit = {Quantity::velocity, cgs / values[base::time], powers[base::hubble]};
  } else if (dimensions == std::array{0, 0, 1}) {
    unit = {Quantity::time, cgs * values[base::time], powers[base::hubble]};
  } else if (dimensions != std::array{1, 0, 0}) {
    return std::nullopt;
  }
  return unit.cgs > 0 && std::isfinite(unit.cgs) ? std::optional(unit) : std::nullopt;
}

bool means_no_unit(std::string_view text) {
  std::string word = lower_case(text);
  std::erase_if(word, [](char c) { return !is_letter(c); });
  replace_all(word, "units", "");
  // AMUSE calls its N-body units "mass", "length" and "length * time**-1".
  constexpr std::string_view words[] = {"",      "none", "null",     "nbody",     "nb",
                                        "henon", "code", "internal", "unitless",  "dimensionless",
                                        "g",     "mass", "length",   "lengthtime"};
  return !parse_unit(text) && (std::ranges::count(words, word) > 0 || word.starts_with("nbody"));
}

bool agree(double a, double b) { return std::abs(a - b) <= 1e-3 * std::max(a, b); }

bool agree(const Unit& a, const Unit& b) { return agree(a.cgs, b.cgs) && a.h_power == b.h_power; }

bool agree(const Units& a, const Units& b) {
  return agree(a.length_cm, b.length_cm) && agree(a.mass_g, b.mass_g) &&
         agree(a.velocity_cm_per_s, b.velocity_cm_per_s);
}

std::optional<Units> combine(const Unit& length, const Unit& mass, const Unit& velocity) {
  const Units units{length.cgs, mass.cgs, velocity.cgs, length.h_power == -1};
  const int h_power = *units.per_h ? -1 : 0;
  const bool h_cancels =
      length.h_power == h_power && mass.h_power == h_power && velocity.h_power == 0;
  return h_cancels && std::isnormal(units.G()) ? std::optional(units) : std::nullopt;
}

Units parse_units(std::string_view list) {
  const auto refusal = [&](std::string_view why) {
    return Error(ErrorKind::bad_option,
                 fmt::format("--units {}: {}; write LENGTH,MASS,VELOCITY, as in pc,Msun,km/s or "
                             "kpc/h,1e10Msun/h,km/s",
                             quote(list), why));
  };
  Cells words;
  split(list, ',', words);
  std::array<Unit, 3> units;
  if (words.size() != units.size()) {
    throw refusal("there must be three");
  }
  for (std::size_t i = 0; i < units.size(); ++i) {
    const std::optional<Unit> unit = parse_unit(words[i]);
    const auto wanted = static_cast<Quantity>(i);
    if (!unit || unit->quantity != wanted) {
      throw refusal(fmt::format("{} is no known unit of {}", quote(words[i]), name(wanted)));
    }
    units[i] = *unit;
  }
  const std::optional<Units> combined = combine(units[0], units[1], units[2]);
  if (!combined) {
    throw refusal("G must be finite and free of h, so length and mass are both per h, or neither");
  }
  return *combined;
}

void impose_units(const Units& units, Snapshot& snapshot) {
  Header& header = snapshot.header;
  Origin& origin = snapshot.origin;
  if (header.units && agree(*header.units, units) &&
      header.units->per_h.value_or(*units.per_h) == units.per_h) {
    header.units->per_h = units.per_h;
    return;  // The file has the constants that its code used.
  }
  if (header.units) {
    origin.warnings.push_back(fmt::format("--units ({}) overrides the file's own units ({})",
                                          describe(units), describe(*header.units)));
  } else if (header.G && !agree(*header.G, units.G())) {
    origin.warnings.push_back(fmt::format("--units (G = {:.6g}) overrides G = {:.6g} from {}",
                                          units.G(), *header.G, origin.G_source));
  }
  header.units = units;
  header.G = units.G();
  origin.G_source = "--units";
}

}  // namespace reactio::io
