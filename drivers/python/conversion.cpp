#include "python/conversion.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <array>
#include <cstring>
#include <numeric>

#include "command/check_mpi.hpp"
#include "python/text.hpp"
#include "reactio/error.hpp"
#include "reactio/io/files.hpp"

namespace nb = nanobind;

namespace reactio::bindings {
namespace {

nb::object header_class(const char* name) {
  return nb::module_::import_("reactio._header").attr(name);
}

template <class T>
void load(nb::handle from, const char* name, T& value) {
  value = nb::cast<T>(from.attr(name));
}

template <class T>
std::vector<T> to_vector(nb::handle given) {
  const auto array = nb::cast<nb::ndarray<nb::ro, nb::c_contig>>(given);
  std::vector<T> values(array.nbytes() / sizeof(T));
  if (!values.empty()) {
    std::memcpy(values.data(), array.data(), array.nbytes());
  }
  return values;
}

template <class T>
void load_array(nb::handle from, const char* name, std::optional<std::vector<T>>& values) {
  if (const nb::object given = from.attr(name); !given.is_none()) {
    values = to_vector<T>(given);
  }
}

/// Here and below, the arguments follow the order of the members in reactio/_header.py.
nb::object header_to_python(const io::Header& header) {
  nb::object units = nb::none();
  if (const auto& u = header.units) {
    units = header_class("Units")(u->length_cm, u->mass_g, u->velocity_cm_per_s, u->per_h);
  }
  nb::object cosmology = nb::none();
  if (const auto& c = header.cosmology) {
    cosmology =
        header_class("Cosmology")(c->scale_factor, c->omega_matter, c->omega_lambda,
                                  c->hubble_parameter, c->omega_radiation, c->hubble_constant);
  }
  const nb::dict attributes;
  for (const auto& [name, value] : header.attributes) {
    const auto* text = std::get_if<std::string>(&value);
    attributes[to_str(name)] = text != nullptr ? nb::object(to_str(*text)) : nb::cast(value);
  }
  return header_class("Header")(header.time, header.box_size, units, header.G, cosmology,
                                header.periodic, header.box_sides, header.swift_layout, attributes);
}

nb::object origin_to_python(const io::Origin& origin) {
  return header_class("Origin")(
      name(origin.format), to_str(origin.variant),
      to_python(std::vector<std::string>(origin.files.begin(), origin.files.end())),
      origin.has_velocities, origin.has_ids, to_str(origin.G_source),
      to_python(origin.softening_warnings), origin.swift_conventions);
}

io::Header to_header(nb::handle given) {
  io::Header header;
  load(given, "time", header.time);
  load(given, "box_size", header.box_size);
  load(given, "G", header.G);
  load(given, "periodic", header.periodic);
  load(given, "box_sides", header.box_sides);
  load(given, "swift_layout", header.swift_layout);
  if (const nb::object from = given.attr("units"); !from.is_none()) {
    io::Units& units = header.units.emplace();
    load(from, "length_cm", units.length_cm);
    load(from, "mass_g", units.mass_g);
    load(from, "velocity_cm_per_s", units.velocity_cm_per_s);
    load(from, "per_h", units.per_h);
  }
  if (const nb::object from = given.attr("cosmology"); !from.is_none()) {
    io::Cosmology& cosmology = header.cosmology.emplace();
    load(from, "scale_factor", cosmology.scale_factor);
    load(from, "omega_matter", cosmology.omega_matter);
    load(from, "omega_lambda", cosmology.omega_lambda);
    load(from, "hubble_parameter", cosmology.hubble_parameter);
    load(from, "omega_radiation", cosmology.omega_radiation);
    load(from, "hubble_constant", cosmology.hubble_constant);
  }
  for (const auto [name, value] : nb::cast<nb::dict>(given.attr("attributes"))) {
    header.attributes[from_str(name)] =
        nb::isinstance<nb::str>(value) ? from_str(value) : nb::cast<io::Attribute>(value);
  }
  return header;
}

io::Format to_format(std::string_view given) {
  using enum io::Format;
  for (const io::Format format : {gadget_hdf5, gadget_1, gadget_2, tipsy, nemo, text}) {
    if (name(format) == given) {
      return format;
    }
  }
  throw Error(ErrorKind::bad_input, "the snapshot's origin has an unknown format");
}

/// Bodies from no file count as if we had written them and read them back.
io::Origin to_origin(nb::handle given, const io::Header& header) {
  io::Origin origin{.variant = "reactio",
                    .files = {"the snapshot"},
                    .has_velocities = true,
                    .G_source = "the header",
                    .swift_conventions = header.swift_layout};
  if (!given.is_none()) {
    origin.format = to_format(from_str(given.attr("format")));
    origin.variant = from_str(given.attr("variant"));
    origin.files = {from_str(given.attr("files")[0])};
    load(given, "has_velocities", origin.has_velocities);
    load(given, "swift_conventions", origin.swift_conventions);
    for (const nb::handle warning : given.attr("softening_warnings")) {
      origin.softening_warnings.push_back(from_str(warning));
    }
  }
  return origin;
}

/// Collective.
void count_bodies(const command::Session& session, io::Snapshot& snapshot) {
  std::vector<std::uint64_t> counts(UINT8_MAX + 1);
  for (const std::uint8_t type : snapshot.type) {
    ++counts[type];
  }
  std::uint64_t through_mine = snapshot.size();
  if (session.ranks() > 1) {
    using command::check_mpi;
    check_mpi("MPI_Allreduce", MPI_Allreduce(MPI_IN_PLACE, counts.data(), UINT8_MAX + 1,
                                             MPI_UINT64_T, MPI_SUM, session.comm()));
    check_mpi("MPI_Scan",
              MPI_Scan(MPI_IN_PLACE, &through_mine, 1, MPI_UINT64_T, MPI_SUM, session.comm()));
  }
  snapshot.first = through_mine - snapshot.size();
  snapshot.origin.bodies = std::reduce(counts.begin(), counts.end());
  snapshot.origin.bodies_by_type = std::move(counts);
}

}  // namespace

nb::dict to_python(io::Snapshot snapshot) {
  nb::dict keywords;
  keywords["header"] = header_to_python(snapshot.header);
  if (!snapshot.origin.files.empty()) {
    keywords["origin"] = origin_to_python(snapshot.origin);
  }
  keywords["position"] = to_array(std::move(snapshot.position));
  keywords["velocity"] = to_array(std::move(snapshot.velocity));
  keywords["mass"] = to_array(std::move(snapshot.mass));
  keywords["id"] = to_array(std::move(snapshot.id));
  keywords["type"] = to_array(std::move(snapshot.type));
  const auto add_if_present = [&](const char* name, auto& values) {
    if (values) {
      keywords[name] = to_array(std::move(*values));
    }
  };
  add_if_present("softening", snapshot.softening);
  add_if_present("acceleration", snapshot.acceleration);
  add_if_present("potential", snapshot.potential);
  return keywords;
}

nb::list to_python(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) {
    list.append(to_str(text));
  }
  return list;
}

io::Snapshot to_snapshot(const command::Session& session, nb::handle given) {
  io::Snapshot snapshot;
  const nb::object id = given.attr("id");
  io::collectively(session.comm(), [&] {
    snapshot.header = to_header(given.attr("header"));
    snapshot.origin = to_origin(given.attr("origin"), snapshot.header);
    snapshot.position = to_vector<io::Vec3>(given.attr("position"));
    snapshot.velocity = to_vector<io::Vec3>(given.attr("velocity"));
    snapshot.mass = to_vector<double>(given.attr("mass"));
    snapshot.type = to_vector<std::uint8_t>(given.attr("type"));
    snapshot.id =
        id.is_none() ? std::vector<std::uint64_t>(snapshot.size()) : to_vector<std::uint64_t>(id);
    load_array(given, "softening", snapshot.softening);
    load_array(given, "acceleration", snapshot.acceleration);
    load_array(given, "potential", snapshot.potential);
  });
  count_bodies(session, snapshot);
  if (id.is_none()) {
    std::iota(snapshot.id.begin(), snapshot.id.end(), snapshot.first + 1);
  }
  return snapshot;
}

command::Arguments to_arguments(const nb::dict& given) {
  command::Arguments arguments;
  for (const auto [name, value] : given) {
    arguments.given[from_str(name)] = from_str(value);
  }
  return arguments;
}

}  // namespace reactio::bindings
