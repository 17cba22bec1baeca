#include "reactio/options.hpp"

#include <algorithm>
#include <array>

#include "reactio/error.hpp"

namespace reactio {
namespace {

using namespace std::string_view_literals;

constexpr std::array method_names{"mutual"sv, "tree"sv, "direct"sv};
constexpr std::array kernel_names{"plummer"sv, "p1"sv, "biweight"sv, "spline"sv};
constexpr std::array precision_names{"auto"sv, "mixed"sv, "double"sv};

template <class Enum, std::size_t N>
std::string_view name_in(const std::array<std::string_view, N>& names, Enum value) {
  const auto index = static_cast<std::size_t>(value);
  return index < N ? names[index] : "invalid";
}

/// Of ASCII alone, so that the host's locale plays no part.
char lower_case(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

template <class Enum, std::size_t N>
Enum parse(const std::array<std::string_view, N>& names, const char* what, std::string_view text) {
  const auto found = std::ranges::find_if(names, [&](std::string_view valid) {
    return std::ranges::equal(text, valid, {}, lower_case);
  });
  if (found != names.end()) {
    return static_cast<Enum>(found - names.begin());
  }
  std::string message = std::string("unknown ") + what + " '" + std::string(text) + "'; choose";
  for (const std::string_view valid : names) {
    message.append(valid == names.front() ? " " : valid == names.back() ? " or " : ", ");
    message.append(valid);
  }
  throw Error(ErrorKind::bad_option, message);
}

}  // namespace

std::string_view name(Method method) { return name_in(method_names, method); }
std::string_view name(Kernel kernel) { return name_in(kernel_names, kernel); }
std::string_view name(Precision precision) { return name_in(precision_names, precision); }

Method parse_method(std::string_view text) { return parse<Method>(method_names, "method", text); }
Kernel parse_kernel(std::string_view text) { return parse<Kernel>(kernel_names, "kernel", text); }
Precision parse_precision(std::string_view text) {
  return parse<Precision>(precision_names, "precision", text);
}

std::string_view version() { return REACTIO_VERSION; }

}  // namespace reactio
