// Text that may hold a file's name or content, which need not be UTF-8. It travels as Python's own
// file names do.
#pragma once

#include <nanobind/nanobind.h>

#include <string>

namespace reactio::bindings {

inline nanobind::str to_str(const std::string& text) {
  PyObject* decoded = PyUnicode_DecodeFSDefaultAndSize(text.data(), std::ssize(text));
  if (decoded == nullptr) {
    throw nanobind::python_error();
  }
  return nanobind::steal<nanobind::str>(decoded);
}

inline std::string from_str(nanobind::handle text) {
  const auto bytes = nanobind::steal<nanobind::bytes>(PyUnicode_EncodeFSDefault(text.ptr()));
  if (!bytes.is_valid()) {
    throw nanobind::python_error();
  }
  return {bytes.c_str(), bytes.size()};
}

}  // namespace reactio::bindings
