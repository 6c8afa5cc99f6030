#include "io/src/arrays/stored_array.hpp"

#include <algorithm>
#include <limits>

#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

Shape strides_in(const Shape& shape, Layout layout) {
  return DenseView(static_cast<const double*>(nullptr), shape, layout).strides();
}

/// One that holds NaN and all values of the type.
ScalarType real_type_for(ScalarType type) {
  return type == ScalarType::float64 ? type : ScalarType::float32;
}

ScalarType exact_type_for(const Element& element) {
  if (element.kind == Element::Kind::real) {
    return element.size <= 4 ? ScalarType::float32 : ScalarType::float64;
  }
  if (element.size > 2) return ScalarType::float64;
  if (element.kind == Element::Kind::signed_integer) return ScalarType::int16;
  return element.size == 1 ? ScalarType::uint8 : ScalarType::uint16;
}

/// Calls visit(slab, entries before it) on the fewest slabs that make up a run of entries.
template <class Visit>
void for_each_slab_of_run(const Shape& shape, Layout layout, std::size_t first, std::size_t count,
                          const Visit& visit) {
  const Shape strides = strides_in(shape, layout);
  for (std::size_t done = 0; done < count;) {
    Slab slab{shape, shape};
    bool is_cut = false;
    for (std::size_t step = 0; step < shape.size(); ++step) {
      const std::size_t mode = layout == Layout::c ? step : shape.size() - 1 - step;
      slab.origin[mode] = (first + done) / strides[mode] % shape[mode];
      if (is_cut) continue;
      const std::size_t whole =
          (first + done) % strides[mode] == 0 ? (count - done) / strides[mode] : 0;
      slab.shape[mode] = std::clamp<std::size_t>(whole, 1, shape[mode] - slab.origin[mode]);
      is_cut = whole > 0;
    }
    visit(slab, done);
    done += entry_count(slab.shape);
  }
}

}  // namespace

void for_each_run(const Shape& shape, Layout layout, const Slab& slab,
                  const std::function<void(std::size_t, std::size_t, std::size_t)>& visit) {
  const Shape outer = strides_in(shape, layout);
  const Shape inner = strides_in(slab.shape, layout);
  const std::size_t count = entry_count(slab.shape);
  std::size_t run = count;
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (slab.shape[mode] < shape[mode]) run = std::min(run, slab.shape[mode] * inner[mode]);
  }
  for (std::size_t first = 0; first < count; first += run) {
    std::size_t offset = 0;
    for (std::size_t mode = 0; mode < shape.size(); ++mode) {
      offset += (slab.origin[mode] + first / inner[mode] % slab.shape[mode]) * outer[mode];
    }
    visit(offset, first, run);
  }
}

void copy_as(const DenseView& view, ScalarType type, void* out) {
  const std::size_t count = entry_count(view.shape);
  visit_scalars(type, out, [&]<class To>(const To*) {
    auto* const values = static_cast<To*>(out);
    visit_scalars(view.type, view.data, [&](const auto* given) {
      std::transform(given, given + count, values, [](auto x) { return static_cast<To>(x); });
    });
    for (std::size_t k = 0; view.observed != nullptr && k < count; ++k) {
      if (view.observed[k] == 0) values[k] = std::numeric_limits<To>::quiet_NaN();
    }
  });
}

StoredArray stored_array(const Element& element, Shape shape, Layout layout, const Packing& packing,
                         SlabReader read_stored) {
  const ScalarType exact = exact_type_for(element);
  ScalarType type = packing.may_have_gaps() ? real_type_for(exact) : exact;
  if (packing.is_scaled()) type = ScalarType::float64;
  const bool is_ready = type == exact && element.size == size_of(type) &&
                        element.order == std::endian::native &&
                        (element.kind == Element::Kind::real || element.size <= 2);
  const auto read = [=, read_stored = std::move(read_stored)](const Slab& slab, void* out) {
    const auto fill = [&](void* bytes) { read_stored(slab, bytes); };
    if (is_ready) {
      fill(out);
    } else {
      copy_as(load_dense(element, slab.shape, layout, fill).view, type, out);
    }
    unpack_in_place(out, type, entry_count(slab.shape), packing,
                    element.kind == Element::Kind::real && exact == ScalarType::float32);
  };
  return {std::move(shape), type, layout, {}, read};
}

SlabReader raw_reader(const Input& input, std::uint64_t start, std::size_t element_size,
                      const Shape& shape, Layout layout) {
  return [=](const Slab& slab, void* out) {
    for_each_run(shape, layout, slab, [&](std::size_t offset, std::size_t own, std::size_t count) {
      const std::uint64_t first = start + offset * element_size;
      const std::size_t bytes = count * element_size;
      if (input.read(first, static_cast<char*>(out) + own * element_size, bytes) < bytes) {
        fail("truncated: the values stop before offset {}", first + bytes);
      }
    });
  };
}

StoredArray reshaped(StoredArray array, const Shape& shape) {
  if (shape == array.shape) return array;
  StoredArray result{shape, array.type, array.layout};
  result.read = [shape, array = std::move(array)](const Slab& slab, void* out) {
    const auto read_run = [&](std::size_t offset, std::size_t own, std::size_t count) {
      for_each_slab_of_run(
          array.shape, array.layout, offset, count, [&](const Slab& part, std::size_t before) {
            array.read(part, static_cast<char*>(out) + (own + before) * size_of(array.type));
          });
    };
    for_each_run(shape, array.layout, slab, read_run);
  };
  return result;
}

StoredArray with_gaps(StoredArray array, std::function<void(const Slab&, std::uint8_t*)> observe) {
  StoredArray result{array.shape, real_type_for(array.type), array.layout, array.chunk};
  result.read = [array = std::move(array), observe = std::move(observe)](const Slab& slab,
                                                                         void* out) {
    const ScalarType type = real_type_for(array.type);
    std::vector<std::uint8_t> observed(entry_count(slab.shape));
    std::vector<std::uint16_t> integers(type == array.type ? 0 : observed.size());
    void* const values = type == array.type ? out : integers.data();
    array.read(slab, values);
    observe(slab, observed.data());
    DenseView view(observed.data(), slab.shape, array.layout);
    view.data = values;
    view.type = array.type;
    view.observed = observed.data();
    copy_as(view, type, out);
  };
  return result;
}

}  // namespace swarmfac::io
