#include "hdf5/attributes.hpp"

#include "failure.hpp"

namespace reactio::io::h5 {
namespace {

constexpr std::size_t max_attribute_bytes = std::size_t{1} << 26;

struct OpenAttribute {
  OpenAttribute(const Handle& object, const std::string& name)
      : action(fmt::format("read the attribute {} of {}", name, path_of(object))),
        handle(H5Aopen(object.get(), name.c_str(), H5P_DEFAULT), action),
        type(H5Aget_type(handle.get()), action),
        space(H5Aget_space(handle.get()), action),
        count(H5Sget_simple_extent_npoints(space.get())) {
    if (count > max_attribute_bytes / std::max<std::size_t>(1, H5Tget_size(type.get()))) {
      fail(Session::file(), "cannot {}: it is larger than the limit of {} bytes", action,
           max_attribute_bytes);
    }
  }

  void read(hid_t memory_type, void* out) const {
    if (count > 0) {
      check(H5Aread(handle.get(), memory_type, out), action);
    }
  }

  [[nodiscard]] std::string read_string() const {
    if (H5Tis_variable_str(type.get()) > 0) {
      char* characters = nullptr;
      read(type.get(), static_cast<void*>(&characters));
      std::string value = characters != nullptr ? characters : "";
      H5free_memory(characters);
      return value;
    }
    std::string value(H5Tget_size(type.get()), '\0');
    read(type.get(), value.data());
    return value.substr(0, value.find('\0'));
  }

  std::string action;
  Handle handle;
  Handle type;
  Handle space;
  std::size_t count;
};

void write_to(const Handle& object, const std::string& name, hid_t type, const Handle& space,
              const void* values) {
  const std::string action = "write the attribute " + name;
  if (has_attribute(object, name)) {
    check(H5Adelete(object.get(), name.c_str()), action);
  }
  const Handle attribute(
      H5Acreate2(object.get(), name.c_str(), type, space.get(), H5P_DEFAULT, H5P_DEFAULT), action);
  if (H5Sget_simple_extent_npoints(space.get()) > 0) {
    check(H5Awrite(attribute.get(), type, values), action);
  }
}

}  // namespace

bool has_attribute(const Handle& object, const std::string& name) {
  if (!object) {
    return false;
  }
  const htri_t exists = H5Aexists(object.get(), name.c_str());
  check(exists, "look for the attribute " + name);
  return exists > 0;
}

std::vector<std::string> attribute_names(const Handle& object) {
  std::vector<std::string> names;
  if (object) {
    const std::string action = "list the attributes of " + path_of(object);
    check(H5Aiterate2(
              object.get(), H5_INDEX_NAME, H5_ITER_INC, nullptr,
              [](hid_t, const char* name, const H5A_info_t*, void* out) -> herr_t {
                static_cast<std::vector<std::string>*>(out)->emplace_back(name);
                return 0;
              },
              &names),
          action);
  }
  return names;
}

std::optional<Attribute> read_attribute(const Handle& object, const std::string& name) {
  if (!has_attribute(object, name)) {
    return std::nullopt;
  }
  const OpenAttribute attribute(object, name);
  const H5T_class_t kind = H5Tget_class(attribute.type.get());
  if (kind == H5T_STRING && attribute.count == 1) {
    return attribute.read_string();
  }
  // h5py stores a bool as an enumeration.
  if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM) {
    return std::nullopt;
  }
  const bool scalar = H5Sget_simple_extent_type(attribute.space.get()) == H5S_SCALAR;
  if (scalar && kind != H5T_FLOAT) {
    std::int64_t value = 0;
    attribute.read(H5T_NATIVE_INT64, &value);
    return value;
  }
  std::vector<double> values(attribute.count);
  attribute.read(H5T_NATIVE_DOUBLE, values.data());
  return scalar ? Attribute(values.at(0)) : Attribute(values);
}

std::vector<double> numbers(const Handle& object, const std::string& name) {
  const Attribute value = read_attribute(object, name).value_or(std::vector<double>());
  if (const auto* integer = std::get_if<std::int64_t>(&value)) {
    return {static_cast<double>(*integer)};
  }
  if (const auto* real = std::get_if<double>(&value)) {
    return {*real};
  }
  const auto* array = std::get_if<std::vector<double>>(&value);
  return array != nullptr ? *array : std::vector<double>();
}

std::optional<double> number(const Handle& object, const std::string& name) {
  const std::vector<double> values = numbers(object, name);
  return values.empty() ? std::nullopt : std::optional(values.front());
}

std::string text(const Handle& object, const std::string& name) {
  const std::optional<Attribute> value = read_attribute(object, name);
  return value && std::holds_alternative<std::string>(*value) ? std::get<std::string>(*value) : "";
}

void write_attribute(const Handle& object, const std::string& name, hid_t type, const Shape& shape,
                     const void* values) {
  write_to(object, name, type, make_space(shape), values);
}

void write_attribute(const Handle& object, const std::string& name, const Attribute& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) {
    write_attribute(object, name, H5T_NATIVE_INT64, {}, integer);
  } else if (const auto* real = std::get_if<double>(&value)) {
    write_attribute(object, name, H5T_NATIVE_DOUBLE, {}, real);
  } else if (const auto* array = std::get_if<std::vector<double>>(&value)) {
    write_attribute(object, name, H5T_NATIVE_DOUBLE, {array->size()}, array->data());
  } else {
    const Handle type(H5Tcopy(H5T_C_S1));
    H5Tset_size(type.get(), H5T_VARIABLE);
    H5Tset_cset(type.get(), H5T_CSET_UTF8);
    const char* characters = std::get<std::string>(value).c_str();
    write_attribute(object, name, type.get(), {}, static_cast<const void*>(&characters));
  }
}

void copy_attributes(const Handle& from, const Handle& to) {
  for (const std::string& name : attribute_names(from)) {
    const OpenAttribute attribute(from, name);
    const Handle type(H5Tcopy(attribute.type.get()));  // No longer tied to the other file.
    if (H5Tdetect_class(type.get(), H5T_REFERENCE) > 0) {
      continue;
    }
    std::vector<char> bytes(attribute.count * H5Tget_size(type.get()));
    attribute.read(type.get(), bytes.data());
    write_to(to, name, type.get(), attribute.space, bytes.data());
    if (!bytes.empty()) {
#if H5_VERSION_GE(1, 12, 0)
      H5Treclaim(type.get(), attribute.space.get(), H5P_DEFAULT, bytes.data());
#else
      H5Dvlen_reclaim(type.get(), attribute.space.get(), H5P_DEFAULT, bytes.data());
#endif
    }
  }
}

}  // namespace reactio::io::h5
