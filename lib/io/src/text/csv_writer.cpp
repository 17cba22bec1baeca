#include "text/csv_writer.hpp"

#include <charconv>

#include "communication.hpp"
#include "reactio/io/files.hpp"
#include "shared_write.hpp"

namespace reactio::io {
namespace {

constexpr std::size_t bytes_per_write = 1 << 20;

/// The shortest digits that read back to the same bits.
template <class Number>
void append(std::string& text, Number value) {
  std::array<char, 32> digits{};
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
  text += ',';
}

void append(std::string& text, const Vec3& vector) {
  for (const double component : vector) {
    append(text, component);
  }
}

std::string header_row(const Snapshot& snapshot) {
  return std::string("id,type,mass,x,y,z,vx,vy,vz") + (snapshot.softening ? ",softening" : "") +
         (snapshot.acceleration ? ",ax,ay,az" : "") + (snapshot.potential ? ",potential" : "") +
         "\n";
}

/// Hands `consume` the start and then the rows, a piece at a time.
void format_rows(const Snapshot& snapshot, std::string text,
                 const std::function<void(std::string_view)>& consume) {
  for (std::size_t i = 0; i < snapshot.size(); ++i) {
    append(text, snapshot.id[i]);
    append(text, int{snapshot.type[i]});
    append(text, snapshot.mass[i]);
    append(text, snapshot.position[i]);
    append(text, snapshot.velocity[i]);
    if (snapshot.softening) {
      append(text, (*snapshot.softening)[i]);
    }
    if (snapshot.acceleration) {
      append(text, (*snapshot.acceleration)[i]);
    }
    if (snapshot.potential) {
      append(text, (*snapshot.potential)[i]);
    }
    text.back() = '\n';
    if (text.size() >= bytes_per_write) {
      consume(text);
      text.clear();
    }
  }
  consume(text);
}

}  // namespace

void write_csv(MPI_Comm comm, const Destination& destination, const Snapshot& snapshot) {
  const std::string start = rank_of(comm) == 0 ? header_row(snapshot) : "";
  std::uint64_t offset = 0;
  if (size_of(comm) > 1) {
    // Formatting twice, first for the size alone, spares holding the text.
    std::uint64_t size = 0;
    collectively(comm, [&] {
      format_rows(snapshot, start, [&](std::string_view text) { size += text.size(); });
    });
    offset = sum_over_lower_ranks(comm, {size})[0];
    const std::uint64_t total = sum_over_ranks(comm, {size})[0];
    on_root(comm, [&] {
      OutputFile output(destination);
      output.reserve(total);
      output.close();
    });
  }
  write_shared(comm, destination, [&](const WriteAt& write_at) {
    format_rows(snapshot, start, [&](std::string_view text) {
      write_at(offset, text);
      offset += text.size();
    });
  });
}

}  // namespace reactio::io
