#include "hdf5/library.hpp"

#include "failure.hpp"

namespace reactio::io::h5 {
namespace {

thread_local const Session* innermost = nullptr;

/// The most specific entry of HDF5's error stack, in plain words where we know them.
std::string reason() {
  std::vector<std::string> stack;
  H5Ewalk2(
      H5E_DEFAULT, H5E_WALK_UPWARD,
      [](unsigned, const H5E_error2_t* error, void* out) -> herr_t {
        static_cast<std::vector<std::string>*>(out)->emplace_back(
            error->desc != nullptr ? error->desc : "");
        return 0;
      },
      &stack);
  for (const std::string& entry : stack) {
    if (entry.starts_with("truncated file")) {
      return fmt::format("it is truncated to {} bytes", file_size(Session::file()));
    }
    if (entry.starts_with("required filter")) {
      return entry + "; point HDF5_PLUGIN_PATH at that compression plugin";
    }
    constexpr std::string_view quote = "error message = '";
    if (const std::size_t at = entry.find(quote); at != std::string::npos) {
      const std::string rest = entry.substr(at + quote.size());
      return rest.substr(0, rest.find('\''));
    }
  }
  return fmt::format("HDF5 says \"{}\"; is the file damaged or truncated?",
                     stack.empty() ? "no reason given" : stack.front());
}

Handle find_object(const Handle& parent, const std::string& path, H5I_type_t kind) {
  if (!parent) {
    return {};
  }
  const std::size_t slash = path.find('/');
  if (slash != std::string::npos) {
    return find_object(find_group(parent, path.substr(0, slash)), path.substr(slash + 1), kind);
  }
  const htri_t exists = H5Lexists(parent.get(), path.c_str(), H5P_DEFAULT);
  check(exists, "look for " + path);
  if (exists == 0) {
    return {};
  }
  const std::string action = fmt::format("open {} in {}", path, path_of(parent));
  Handle object(H5Oopen(parent.get(), path.c_str(), H5P_DEFAULT), action);
  return H5Iget_type(object.get()) == kind ? std::move(object) : Handle();
}

}  // namespace

Handle::Handle(hid_t id, std::string_view action) : id_(id) { check(id, action); }

Handle::~Handle() {
  if (id_ >= 0) {
    H5Idec_ref(id_);
  }
}

Session::Session(std::filesystem::path file)
    : file_(std::move(file)), outer_(std::exchange(innermost, this)) {
  H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Session::~Session() {
  H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_);
  innermost = outer_;
}

const std::filesystem::path& Session::file() { return innermost->file_; }

void check(std::int64_t status, std::string_view action) {
  if (status < 0) {
    fail(Session::file(), "cannot {}: {}", action, reason());
  }
}

Handle file_access() {
  Handle properties(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  H5Pset_file_locking(properties.get(), false, true);  // Many cluster file systems have no locks.
#endif
  // The default until HDF5 2.0.
  H5Pset_libver_bounds(properties.get(), H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST);
  return properties;
}

Handle without_timestamps(hid_t property_class) {
  Handle properties(H5Pcreate(property_class));
  check(H5Pset_obj_track_times(properties.get(), false), "turn off timestamps");
  return properties;
}

Handle open_file(const std::filesystem::path& path, unsigned access) {
  const Handle properties = file_access();
  return Handle(H5Fopen(path.c_str(), access, properties.get()), "open it as HDF5");
}

Handle find_group(const Handle& parent, const std::string& path) {
  return find_object(parent, path, H5I_GROUP);
}

Handle find_dataset(const Handle& parent, const std::string& path) {
  return find_object(parent, path, H5I_DATASET);
}

Handle create_group(const Handle& parent, const std::string& name) {
  const Handle properties = without_timestamps(H5P_GROUP_CREATE);
  return Handle(H5Gcreate2(parent.get(), name.c_str(), H5P_DEFAULT, properties.get(), H5P_DEFAULT),
                "create the group " + name);
}

Handle require_group(const Handle& parent, const std::string& name) {
  Handle group = find_group(parent, name);
  return group ? std::move(group) : create_group(parent, name);
}

std::vector<std::string> children(const Handle& group) {
  std::vector<std::string> names;
  const std::string action = "list " + path_of(group);
  check(H5Literate(
            group.get(), H5_INDEX_NAME, H5_ITER_INC, nullptr,
            [](hid_t, const char* name, const H5L_info_t*, void* out) -> herr_t {
              static_cast<std::vector<std::string>*>(out)->emplace_back(name);
              return 0;
            },
            &names),
        action);
  return names;
}

std::string path_of(const Handle& object) {
  std::string path(std::max<ssize_t>(0, H5Iget_name(object.get(), nullptr, 0)), '\0');
  H5Iget_name(object.get(), path.data(), path.size() + 1);
  return path;
}

Shape shape_of(const Handle& dataset) {
  const Handle space(H5Dget_space(dataset.get()));
  Shape shape(std::max(0, H5Sget_simple_extent_ndims(space.get())));
  H5Sget_simple_extent_dims(space.get(), shape.data(), nullptr);
  return shape;
}

Handle make_space(const Shape& shape) {
  return Handle(shape.empty()
                    ? H5Screate(H5S_SCALAR)
                    : H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
}

void read_rows(const Handle& dataset, hsize_t first, hsize_t count, hid_t memory_type, void* out) {
  const std::string action = "read " + path_of(dataset);
  Shape shape = shape_of(dataset);
  Shape start(shape.size());
  start.at(0) = first;
  shape.at(0) = count;
  const Handle selection(H5Dget_space(dataset.get()));
  check(H5Sselect_hyperslab(selection.get(), H5S_SELECT_SET, start.data(), nullptr, shape.data(),
                            nullptr),
        action);
  const Handle memory = make_space(shape);
  check(H5Dread(dataset.get(), memory_type, memory.get(), selection.get(), H5P_DEFAULT, out),
        action);
}

}  // namespace reactio::io::h5
