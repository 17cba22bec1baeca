#include "command/json.hpp"

#include <nlohmann/json.hpp>

namespace reactio::command {
namespace {

using Json = nlohmann::ordered_json;

constexpr int json_version = 1;

/// File names need not be valid UTF-8.
std::string dump(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

Json to_object(const ErrorEstimate& error) {
  return {{"samples", error.samples},
          {"mean", error.mean},
          {"percentile_99", error.percentile_99},
          {"worst", error.worst}};
}

}  // namespace

std::string report_json(const ForcesSummary& summary, const Record& options) {
  const Report& report = summary.report;
  Json json{{"format_version", json_version},
            {"version", version()},
            {"bodies", report.bodies},
            {"ranks", report.ranks},
            {"threads", report.threads},
            {"vector_target", report.vector_target},
            {"order", report.order},
            {"precision", name(report.precision)},
            {"seconds", report.seconds},
            {"phases",
             {{"partition", report.phases.partition},
              {"build", report.phases.build},
              {"estimate", report.phases.estimate},
              {"exchange", report.phases.exchange},
              {"interact", report.phases.interact},
              {"collect", report.phases.collect},
              {"deliver", report.phases.deliver}}},
            {"interactions",
             {{"cell_cell", report.interactions.cell_cell},
              {"cell_body", report.interactions.cell_body},
              {"body_body", report.interactions.body_body}}},
            {"imbalance", report.imbalance},
            {"bodies_moved", report.bodies_moved},
            {"bytes_sent", report.bytes_sent},
            {"peak_bytes", report.peak_bytes},
            {"coincident_bodies", report.coincident_bodies},
            {"net_force", summary.net_force},
            {"potential_energy", summary.potential_energy},
            {"warnings", report.warnings},
            {"self_check", to_object(report.self_check)}};
  if (summary.error) {
    json["error"] = to_object(*summary.error);
  }
  for (const auto& [key, value] : options) {
    json["options"][key] = std::visit([](const auto& held) { return Json(held); }, value);
  }
  return dump(json);
}

std::string info_json(const io::Snapshot& snapshot, const io::Summary& summary) {
  const io::Origin& origin = snapshot.origin;
  const io::Header& header = snapshot.header;
  Json json{{"format_version", json_version},
            {"format", name(origin.format)},
            {"variant", origin.variant},
            {"files", std::vector<std::string>(origin.files.begin(), origin.files.end())},
            {"bodies", origin.bodies},
            {"bodies_by_type", origin.bodies_by_type},
            {"has_velocities", origin.has_velocities},
            {"has_ids", origin.has_ids},
            {"has_softening", snapshot.softening.has_value()},
            {"time", header.time},
            {"box_size", header.box_size},
            {"units", nullptr},
            {"G", header.G ? Json(*header.G) : Json()},
            {"cosmology", nullptr},
            {"total_mass", summary.total_mass},
            {"centre_of_mass", summary.centre_of_mass},
            {"extent", {{"lower", summary.lower}, {"upper", summary.upper}}},
            {"warnings", origin.warnings}};
  if (const auto& units = header.units) {
    json["units"] = {{"length_cm", units->length_cm},
                     {"mass_g", units->mass_g},
                     {"velocity_cm_per_s", units->velocity_cm_per_s}};
  }
  if (const auto& cosmology = header.cosmology) {
    json["cosmology"] = {{"scale_factor", cosmology->scale_factor},
                         {"omega_matter", cosmology->omega_matter},
                         {"omega_lambda", cosmology->omega_lambda},
                         {"hubble_parameter", cosmology->hubble_parameter}};
  }
  return dump(json);
}

}  // namespace reactio::command
