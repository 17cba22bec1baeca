// A thin layer over HDF5's C interface: handles that close, and failures that throw.
#pragma once

#include <hdf5.h>

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "reactio/io/snapshot.hpp"

namespace reactio::io::h5 {

using Shape = std::vector<hsize_t>;

/// Owns an identifier of any kind. An empty one stands for an absent object without attributes.
class Handle {
 public:
  Handle() = default;
  /// Takes the result of an HDF5 call, and throws if that failed.
  explicit Handle(hid_t id, std::string_view action = "use HDF5");
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle();

  explicit operator bool() const { return id_ >= 0; }
  [[nodiscard]] hid_t get() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

/// While one lives, HDF5 prints nothing, and failures name this file. They may be nested.
class Session {
 public:
  explicit Session(std::filesystem::path file);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  [[nodiscard]] static const std::filesystem::path& file();

 private:
  std::filesystem::path file_;
  const Session* outer_;
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

/// Throws "FILE: cannot ACTION: HDF5's reason" if `status` is negative.
void check(std::int64_t status, std::string_view action);

/// Properties for opening a file: no locks, and objects in the form that every HDF5 reads.
Handle file_access();

/// Properties of this class for creating an object, such that the same content gives the same
/// bytes.
Handle without_timestamps(hid_t property_class);

Handle open_file(const std::filesystem::path& path, unsigned access = H5F_ACC_RDONLY);

/// The group or dataset at `path`, or an empty handle if there is none of that kind.
Handle find_group(const Handle& parent, const std::string& path);
Handle find_dataset(const Handle& parent, const std::string& path);

Handle create_group(const Handle& parent, const std::string& name);

/// Creates it if it is not there.
Handle require_group(const Handle& parent, const std::string& name);

/// The names of a group's links.
std::vector<std::string> children(const Handle& group);

/// As in "/PartType1/Masses".
std::string path_of(const Handle& object);

Shape shape_of(const Handle& dataset);

/// Scalar if `shape` is empty.
Handle make_space(const Shape& shape);

/// Reads `count` entries of the first dimension, with all that lies in the others.
void read_rows(const Handle& dataset, hsize_t first, hsize_t count, hid_t memory_type, void* out);

inline std::string group_of_type(std::size_t type) { return "PartType" + std::to_string(type); }

}  // namespace reactio::io::h5
