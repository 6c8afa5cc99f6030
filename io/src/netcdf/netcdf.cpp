// NetCDF, classic and 4, through libnetcdf: values are unpacked, and coordinates become labels.

#include <netcdf.h>
#include <netcdf_mem.h>

#include <algorithm>
#include <array>
#include <set>

#include "io/src/arrays/packing.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/hdf5/library.hpp"
#include "io/src/netcdf/classic_header.hpp"
#include "io/src/tensor/labels.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

using NetcdfName = std::array<char, NC_MAX_NAME + 1>;

void check_netcdf(int status) {
  if (status != NC_NOERR) fail("NetCDF cannot read it: {}", nc_strerror(status));
}

class NetcdfFile {
 public:
  NetcdfFile(const Input& input, bool classic) : size(input.size()) {
    // An absolute path cannot be taken for the address of a server.
    if (input.memory() == nullptr && (classic || hdf5::can_lock(input.path()))) {
      check_netcdf(nc_open(std::filesystem::canonical(input.path()).c_str(), NC_NOWRITE, &id));
      return;
    }
    constexpr std::size_t kReadAhead = 1 << 13;  // the header is read in blocks
    require_memory(3.0 * static_cast<double>(size), "opening NetCDF data in memory");
    image_ = input.excerpt(0, size);
    if (classic) image_.append(kReadAhead, '\0');
    check_netcdf(nc_open_mem("image", NC_NOWRITE, image_.size(), image_.data(), &id));
  }
  NetcdfFile(const NetcdfFile&) = delete;
  ~NetcdfFile() {
    const hdf5::Session session;
    nc_close(id);
  }

  [[nodiscard]] bool is_in_memory() const { return !image_.empty(); }

  int id = 0;
  std::uint64_t size;

 private:
  std::string image_;
};

class NetcdfVariable {
 public:
  NetcdfVariable(std::shared_ptr<const NetcdfFile> file, int group, int id)
      : file_(std::move(file)), group_(group), id_(id) {
    int order = 0;
    check_netcdf(nc_inq_var(group, id, nullptr, &type_, &order, nullptr, nullptr));
    dimensions_.resize(static_cast<std::size_t>(order));
    check_netcdf(nc_inq_vardimid(group, id, dimensions_.data()));
    for (const int dimension : dimensions_) {
      check_netcdf(nc_inq_dimlen(group, dimension, &shape_.emplace_back()));
    }
    int family = 0;
    nc_type base = NC_NAT;
    if (type_ > NC_MAX_ATOMIC_TYPE) {
      check_netcdf(nc_inq_user_type(group, type_, nullptr, nullptr, &base, nullptr, &family));
      if (family == NC_ENUM) type_ = base;
    }
  }

  [[nodiscard]] Entry entry() const {
    Entry entry;
    entry.shape = shape_;
    if (!holds_numbers()) {
      entry.description = type_ > NC_MAX_ATOMIC_TYPE ? "structured records" : "text";
      return entry;
    }
    entry.dense = [*this] { return values(); };
    if (!file_->is_in_memory()) entry.slabs = [*this] { return slabs(); };
    entry.labels = [*this] { return axes(); };
    return entry;
  }

  /// Empty if it is absent or is not text.
  [[nodiscard]] std::string text_attribute(const char* name) const {
    nc_type type = NC_NAT;
    std::size_t length = 0;
    if (nc_inq_att(group_, id_, name, &type, &length) != NC_NOERR) return "";
    if (type == NC_STRING && length == 1) {
      return strings(1, [&](char** out) { return nc_get_att_string(group_, id_, name, out); })[0];
    }
    if (type != NC_CHAR) return "";
    std::string text(length, '\0');
    check_netcdf(nc_get_att_text(group_, id_, name, text.data()));
    return text.substr(0, text.find('\0'));
  }

 private:
  template <class Get>
  static std::vector<std::string> strings(std::size_t count, Get get) {
    std::vector<char*> owned(count);
    check_netcdf(get(owned.data()));
    std::vector<std::string> texts;
    texts.reserve(count);
    for (const char* text : owned) texts.push_back(text != nullptr ? printable(text) : "");
    nc_free_string(count, owned.data());
    return texts;
  }

  [[nodiscard]] bool holds_numbers() const { return type_ != NC_CHAR && type_ < NC_STRING; }

  [[nodiscard]] Element element() const {
    Element element;
    check_netcdf(nc_inq_type(group_, type_, nullptr, &element.size));
    if (type_ == NC_FLOAT || type_ == NC_DOUBLE) return element;
    const bool is_signed =
        type_ == NC_BYTE || type_ == NC_SHORT || type_ == NC_INT || type_ == NC_INT64;
    element.kind = is_signed ? Element::Kind::signed_integer : Element::Kind::unsigned_integer;
    return element;
  }

  [[nodiscard]] std::vector<double> number_attribute(const char* name) const {
    nc_type type = NC_NAT;
    std::size_t length = 0;
    if (nc_inq_att(group_, id_, name, &type, &length) != NC_NOERR || type > NC_STRING) return {};
    if (type == NC_CHAR || type == NC_STRING) return attribute_numbers(name, text_attribute(name));
    std::vector<double> numbers(length);
    check_netcdf(nc_get_att_double(group_, id_, name, numbers.data()));
    return numbers;
  }

  [[nodiscard]] std::pair<Element, Packing> storage() const {
    Element stored = element();
    Packing packing = packing_of([&](const char* name) { return number_attribute(name); },
                                 netcdf_default_fill(stored));
    // The classic format has no unsigned types, so an attribute asks for one.
    if (stored.kind == Element::Kind::signed_integer &&
        lower_case(text_attribute("_Unsigned")) == "true") {
      stored.kind = Element::Kind::unsigned_integer;
      const auto wrap = [span =
                             std::ldexp(1.0, 8 * static_cast<int>(stored.size))](double& number) {
        if (number < 0) number += span;
      };
      std::ranges::for_each(packing.gaps, wrap);
      wrap(packing.least);
      wrap(packing.most);
    }
    check_declared_size(shape_, stored.size, file_->size);
    return {stored, packing};
  }

  [[nodiscard]] StoredArray slabs() const {
    const hdf5::Session session;
    const auto [stored, packing] = storage();
    StoredArray array =
        stored_array(stored, shape_, Layout::c, packing, [*this](const Slab& slab, void* out) {
          const hdf5::Session reading;
          check_netcdf(nc_get_vara(group_, id_, slab.origin.data(), slab.shape.data(), out));
        });
    int kind = NC_CONTIGUOUS;
    Shape chunk(shape_.size());
    if (nc_inq_var_chunking(group_, id_, &kind, chunk.data()) == NC_NOERR && kind == NC_CHUNKED) {
      array.chunk = chunk;
    }
    return array;
  }

  [[nodiscard]] DenseTensor values() const {
    const hdf5::Session session;
    const auto [stored, packing] = storage();
    return unpack(load_dense(stored, shape_, Layout::c,
                             [&](void* out) { check_netcdf(nc_get_var(group_, id_, out)); }),
                  packing);
  }

  /// None unless this is the coordinate variable of the dimension.
  [[nodiscard]] std::vector<std::string> labels_along(int dimension) const {
    if (dimensions_.empty() || dimensions_[0] != dimension ||
        dimensions_.size() != (type_ == NC_CHAR ? 2 : 1) || type_ > NC_STRING) {
      return {};
    }
    if (holds_numbers()) {
      const DenseTensor numbers = values();
      std::vector<std::string> labels = number_labels(numbers.view);
      return label_numbers(labels).empty() ? std::vector<std::string>() : labels;
    }
    check_declared_size(shape_, sizeof(std::string), file_->size);
    if (type_ == NC_STRING) {
      return strings(shape_[0], [&](char** out) { return nc_get_var_string(group_, id_, out); });
    }
    std::string letters(entry_count(shape_), '\0');
    check_netcdf(nc_get_var_text(group_, id_, letters.data()));
    std::vector<std::string> labels;
    for (std::size_t i = 0; i < shape_[0]; ++i) {
      const std::string padded = letters.substr(i * shape_[1], shape_[1]);
      labels.push_back(printable(trim(padded.substr(0, padded.find('\0')))));
    }
    return labels;
  }

  [[nodiscard]] Labels axes() const {
    const hdf5::Session session;
    Labels labels;
    for (const int dimension : dimensions_) {
      NetcdfName name{};
      check_netcdf(nc_inq_dimname(group_, dimension, name.data()));
      ModeLabels& mode = labels.emplace_back(ModeLabels{printable(name.data()), {}});
      int group = group_;  // the coordinate is in this group or in one above it
      do {
        if (int id = 0; nc_inq_varid(group, name.data(), &id) == NC_NOERR) {
          mode.labels = NetcdfVariable(file_, group, id).labels_along(dimension);
        }
      } while (mode.labels.empty() && nc_inq_grp_parent(group, &group) == NC_NOERR);
    }
    return labels;
  }

  std::shared_ptr<const NetcdfFile> file_;
  int group_;
  int id_;
  nc_type type_ = NC_NAT;
  std::vector<int> dimensions_;
  Shape shape_;
};

void add_netcdf_group(Archive& archive, const std::shared_ptr<const NetcdfFile>& file, int group,
                      const std::string& prefix) {
  if (std::ranges::count(prefix, '/') > kMaxNesting) fail("its groups are nested too deeply");
  int count = 0;
  check_netcdf(nc_inq_nvars(group, &count));
  std::set<std::string> auxiliary;  // bounds and coordinates are no candidates
  for (int id = 0; id < count; ++id) {
    NetcdfName name{};
    check_netcdf(nc_inq_varname(group, id, name.data()));
    const NetcdfVariable variable(file, group, id);
    archive.entries[prefix + printable(name.data())] = variable.entry();
    for (const char* attribute : {"bounds", "climatology", "coordinates"}) {
      const std::string text = variable.text_attribute(attribute);
      Lines lines(text);
      lines.next();
      for (const std::string_view word : lines.words()) {
        if (word != name.data()) auxiliary.insert(prefix + printable(word));
      }
    }
  }
  for (const std::string& name : auxiliary) {
    if (archive.entries.contains(name)) archive.entries[name].internal = true;
  }
  check_netcdf(nc_inq_grps(group, &count, nullptr));
  std::vector<int> children(static_cast<std::size_t>(count));
  check_netcdf(nc_inq_grps(group, nullptr, children.data()));
  for (const int child : children) {
    NetcdfName name{};
    check_netcdf(nc_inq_grpname(child, name.data()));
    const std::string path = prefix + printable(name.data());
    archive.entries[path].description = "a group";
    add_netcdf_group(archive, file, child, path + "/");
  }
}

Archive open_netcdf(const Source& source) {
  const hdf5::Session session;
  const bool classic = is_classic_netcdf(source.start());
  if (classic) check_classic_header(source.bytes());
  try {
    Archive archive{classic ? "NetCDF classic" : "NetCDF-4", {}};
    const auto file = std::make_shared<const NetcdfFile>(source.bytes(), classic);
    add_netcdf_group(archive, file, file->id, "");
    return archive;
  } catch (const InputError& error) {
    if (classic) throw;
    // libnetcdf gives up on a whole file for one odd dataset.
    Archive archive = hdf5::list_datasets(source.bytes(), true);
    for (auto& named : archive.entries) {
      named.second.warnings.push_back(
          fmt::format("it is read as HDF5, without coordinates ({})", error.what()));
    }
    return archive;
  }
}

/// By the attributes that libnetcdf and h5netcdf leave in an HDF5 file.
bool is_netcdf4(const Input& input) {
  using namespace hdf5;
  const Session session;
  const Handle file = open_file(input);
  if (has_attribute(file, "_NCProperties") || has_attribute(file, "_nc3_strict")) return true;
  return std::ranges::any_of(links_in(file), [&](const std::string& name) {
    try {
      const Handle object(H5Oopen(file, name.c_str(), H5P_DEFAULT));
      return has_attribute(object, "_Netcdf4Dimid") ||
             has_attribute(object, "_Netcdf4Coordinates") ||
             text_attribute(object, "NAME").starts_with("This is a netCDF dimension");
    } catch (const InputError&) {
      return false;
    }
  });
}

}  // namespace

Format netcdf_format() {
  return {.about = {"NetCDF", ".nc"},
          .matches =
              [](const Source& source, const ReadOptions&) {
                return is_classic_netcdf(source.start()) ||
                       (hdf5::has_signature(source.bytes()) && is_netcdf4(source.bytes()));
              },
          .open = open_netcdf,
          .has_slabs = true};
}

}  // namespace swarmfac::io
