#include "hdf5/carry_over.hpp"

#include <algorithm>
#include <functional>

#include "communication.hpp"
#include "failure.hpp"
#include "hdf5/attributes.hpp"
#include "hdf5/header.hpp"
#include "hdf5/placed.hpp"

namespace reactio::io::h5 {
namespace {

constexpr int max_nesting = 16;
constexpr std::uint64_t bytes_per_copy = 1 << 23;

/// A type that is no longer tied to the dataset's file.
Handle type_of(const Handle& dataset) { return Handle(H5Tcopy(dataset.get())); }

/// Whether a value lies wholly in its own bytes, with nothing that points elsewhere in the file.
bool is_plain(const Handle& type) {
  switch (H5Tget_class(type.get())) {
    case H5T_VLEN:
    case H5T_REFERENCE:
      return false;
    case H5T_STRING:
      return H5Tis_variable_str(type.get()) == 0;
    case H5T_ARRAY:
      return is_plain(Handle(H5Tget_super(type.get())));
    case H5T_COMPOUND:
      for (int member = 0; member < H5Tget_nmembers(type.get()); ++member) {
        if (!is_plain(Handle(H5Tget_member_type(type.get(), member)))) {
          return false;
        }
      }
      return true;
    default:
      return true;
  }
}

/// Zero unless the dataset has `rows` rows of plain bytes.
std::uint64_t bytes_per_row(const Handle& dataset, std::uint64_t rows) {
  const Handle type = type_of(dataset);
  const Shape shape = shape_of(dataset);
  if (shape.empty() || shape[0] != rows || !is_plain(type)) {
    return 0;
  }
  return std::accumulate(shape.begin() + 1, shape.end(), hsize_t{H5Tget_size(type.get())},
                         std::multiplies());
}

H5L_info_t link_info(const Handle& group, const std::string& name) {
  H5L_info_t info{};
  check(H5Lget_info(group.get(), name.c_str(), &info, H5P_DEFAULT), "look up " + name);
  return info;
}

/// Copies an object with all that is under it, and a soft or external link as a link.
void copy_whole(const Handle& from, const Handle& to, const std::string& name) {
  const std::string action = fmt::format("copy {} in {} to the output", name, path_of(from));
  const H5L_info_t info = link_info(from, name);
  if (info.type == H5L_TYPE_HARD) {
    check(H5Ocopy(from.get(), name.c_str(), to.get(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT),
          action);
    return;
  }
  std::string value(info.u.val_size, '\0');
  check(H5Lget_val(from.get(), name.c_str(), value.data(), value.size(), H5P_DEFAULT), action);
  check(info.type == H5L_TYPE_SOFT
            ? H5Lcreate_soft(value.c_str(), to.get(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT)
            : H5Lcreate_ud(to.get(), name.c_str(), info.type, value.data(), value.size(),
                           H5P_DEFAULT, H5P_DEFAULT),
        action);
}

/// For a group that may be changed afterwards. A copy would go on recording when that happened.
void copy_without_timestamps(const Handle& from, const Handle& to, const std::string& name) {
  const Handle source = find_group(from, name);
  const Handle copy = create_group(to, name);
  copy_attributes(source, copy);
  for (const std::string& child : children(source)) {
    copy_whole(source, copy, child);
  }
}

bool is_soft_link(const Handle& group, const std::string& name) {
  return link_info(group, name).type == H5L_TYPE_SOFT;
}

void check_nesting(const Handle& group, int depth) {
  if (depth > max_nesting) {
    fail(Session::file(), "its groups are nested deeper than the limit of {}, at {}", max_nesting,
         path_of(group));
  }
}

void for_each_dataset(const Handle& group, const std::function<void(const Handle&)>& visit,
                      int depth = 0) {
  check_nesting(group, depth);
  for (const std::string& name : children(group)) {
    if (is_soft_link(group, name)) {
      continue;
    }
    if (const Handle dataset = find_dataset(group, name)) {
      visit(dataset);
    } else if (const Handle inner = find_group(group, name)) {
      for_each_dataset(inner, visit, depth + 1);
    }
  }
}

}  // namespace

CarryOver::CarryOver(Set input, std::vector<std::string> replaced)
    : input_(std::move(input)), replaced_(std::move(replaced)) {}

std::vector<Run> CarryOver::first_runs() const {
  std::vector<Run> runs;
  std::ranges::unique_copy(input_.runs, std::back_inserter(runs), {}, &Run::type);
  std::erase_if(runs, [](const Run& run) { return run.count == 0; });
  return runs;
}

std::uint64_t CarryOver::bodies_of(std::uint8_t type) const {
  std::uint64_t count = 0;
  for (const Run& run : input_.runs) {
    count += run.type == type ? run.count : 0;
  }
  return count;
}

std::uint64_t CarryOver::size_bound() const {
  std::uint64_t rows = 0;
  // What is not known to be rows in the parts that we copy from may all be metadata.
  std::map<std::uint32_t, std::uint64_t> metadata = {{0, file_size(input_.files[0])}};
  for (const Run& run : first_runs()) {
    const std::filesystem::path& path = input_.files[run.part];
    std::uint64_t& rest = metadata.try_emplace(run.part, file_size(path)).first->second;
    const Session session(path);
    const Handle file = open_file(path);
    const std::string group = group_of_type(run.type);
    for_each_dataset(find_group(file, group), [&](const Handle& dataset) {
      const std::uint64_t row_bytes = bytes_per_row(dataset, run.count);
      if (row_bytes > 0) {
        rest -= std::min<std::uint64_t>(rest, H5Dget_storage_size(dataset.get()));
      }
      const std::string inside = path_of(dataset);
      if (std::ranges::none_of(replaced_, [&](const std::string& name) {
            return inside == fmt::format("/{}/{}", group, name);
          })) {
        rows += row_bytes * bodies_of(run.type);
      }
    });
  }
  for (const auto& [part, bytes] : metadata) {
    rows += 2 * bytes;  // A copy may be less tightly packed.
  }
  return rows;
}

void CarryOver::copy_group(const Handle& from, const Handle& to, const Run& run, int depth) {
  check_nesting(from, depth);
  copy_attributes(from, to);
  for (const std::string& name : children(from)) {
    if (depth == 0 && std::ranges::count(replaced_, name) > 0) {
      copy_attributes(find_dataset(from, name), find_dataset(to, name));
      continue;
    }
    const bool is_link = is_soft_link(from, name);
    const Handle dataset = is_link ? Handle() : find_dataset(from, name);
    const std::uint64_t row_bytes = dataset ? bytes_per_row(dataset, run.count) : 0;
    if (row_bytes > 0) {
      Shape shape = shape_of(dataset);
      shape[0] = bodies_of(run.type);
      const Placed placed = place_dataset(to, name, type_of(dataset).get(), shape);
      copy_attributes(dataset, placed.dataset);
      carried_.push_back({path_of(placed.dataset).substr(1), run.type, row_bytes, placed.offset});
    } else if (const Handle inner = is_link ? Handle() : find_group(from, name)) {
      copy_group(inner, create_group(to, name), run, depth + 1);
    } else if (!dataset || run.count == bodies_of(run.type) || shape_of(dataset).empty() ||
               shape_of(dataset)[0] != run.count) {
      copy_whole(from, to, name);
    } else {
      fail(Session::file(), "cannot join {} over the parts of the set: its rows vary in length",
           path_of(dataset));
    }
  }
}

void CarryOver::copy_metadata(const Handle& output) {
  for (const Run& run : first_runs()) {
    const Session session(input_.files[run.part]);
    const Handle file = open_file(input_.files[run.part]);
    const std::string group = group_of_type(run.type);
    copy_group(find_group(file, group), find_group(output, group), run, 0);
  }
  const Session session(input_.files[0]);
  const Handle file = open_file(input_.files[0]);
  copy_attributes(file, output);
  const std::vector<std::string> present = children(output);
  for (const std::string& name : children(file)) {
    // In a set, SWIFT's index of cells points into the separate files, and a group of particles
    // that were not read is only a part of them.
    const bool is_partial =
        input_.files.size() > 1 && (name == "Cells" || name.starts_with("PartType"));
    if (name == own_group || is_partial || std::ranges::count(present, name) > 0) {
      continue;
    }
    if (std::ranges::count(edited_groups, name) > 0 && find_group(file, name)) {
      copy_without_timestamps(file, output, name);
    } else {
      copy_whole(file, output, name);
    }
  }
}

void CarryOver::share_places(MPI_Comm comm) {
  std::string paths;
  std::vector<std::array<std::uint64_t, 4>> numbers;
  for (const Carried& carried : carried_) {
    paths += carried.path;
    numbers.push_back({carried.path.size(), carried.type, carried.row_bytes, carried.offset});
  }
  broadcast(comm, paths);
  broadcast(comm, numbers);
  carried_.clear();
  std::size_t at = 0;
  for (const auto& [length, type, row_bytes, offset] : numbers) {
    carried_.push_back(
        {paths.substr(at, length), static_cast<std::uint8_t>(type), row_bytes, offset});
    at += length;
  }
}

void CarryOver::copy_rows(const WriteAt& write_at, int rank, int ranks) const {
  std::string bytes;
  for (const Slice& slice : slices_of_rank(input_.runs, rank, ranks)) {
    const std::filesystem::path& path = input_.files[slice.run.part];
    const Session session(path);
    const Handle file = open_file(path);
    const auto first_of_type = std::ranges::find(input_.runs, slice.run.type, &Run::type);
    const std::uint64_t first_row =
        slice.first_place - count_bodies({input_.runs.begin(), first_of_type});
    for (const Carried& carried : carried_) {
      if (carried.type != slice.run.type) {
        continue;
      }
      const Handle dataset = find_dataset(file, carried.path);
      if (!dataset || bytes_per_row(dataset, slice.run.count) != carried.row_bytes) {
        fail(path, "is inconsistent: /{} is missing, or unlike that in the other parts of its set",
             carried.path);
      }
      const std::uint64_t step = std::max<std::uint64_t>(1, bytes_per_copy / carried.row_bytes);
      for (std::uint64_t done = 0; done < slice.count; done += step) {
        const std::uint64_t count = std::min(step, slice.count - done);
        bytes.resize(count * carried.row_bytes);
        read_rows(dataset, slice.first_row + done, count, type_of(dataset).get(), bytes.data());
        write_at(carried.offset + (first_row + done) * carried.row_bytes, bytes);
      }
    }
  }
}

}  // namespace reactio::io::h5
