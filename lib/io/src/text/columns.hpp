// What the columns of a table mean.
#pragma once

#include <span>

#include "reactio/io/snapshot.hpp"
#include "text/cells.hpp"

namespace reactio::io {

enum class Column { mass, x, y, z, vx, vy, vz, ax, ay, az, potential, softening, id, type, other };

using Columns = std::vector<Column>;

/// As we write it, and as --columns takes it.
std::string_view name(Column column);

/// As --columns takes them.
std::string join(const Columns& columns);

bool contains(const Columns& columns, Column column);

struct Heading {
  Column column = Column::other;
  std::string unit{};  ///< As written, if there is one; also beside a name that we do not know.
};

/// Takes "Mass", "pos_x", "x [kpc]", "vx_kms" and the like.
Heading parse_heading(std::string_view text);
Column column_named(std::string_view heading);

/// What is in the first pair of brackets that holds a known unit, or else in the last.
std::string_view unit_in_brackets(std::string_view text);

/// Splits at white space, commas and semicolons, but not within brackets or just before them.
std::vector<std::string> split_words(std::string_view line);

/// The headings in a line, which may be a comment. A unit in brackets stays with its name.
std::vector<std::string> split_headings(std::string_view line, char separator);

/// Why these columns do not describe bodies, or nothing if they do.
std::optional<std::string> defect_of(const Columns& columns);

/// From the value of --columns.
Columns parse_columns(std::string_view list);

/// The layout of bare columns, if the signs in these rows leave only one of the usual ones.
std::optional<Columns> infer_columns(std::span<const Cells> rows, DecimalMark mark);

}  // namespace reactio::io
