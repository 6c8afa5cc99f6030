#include <rapidcheck.h>

#include <bit>
#include <iostream>

#include "tests/io/support.hpp"

namespace swarmfac::io {
namespace {

template <class Property>
void expect_always(Property property) {
  rc::detail::TestParams parameters;
  parameters.seed = 20240607;
  parameters.maxSuccess = 40;
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
  if (result.template is<rc::detail::SuccessResult>()) return;
  rc::detail::printResultMessage(result, std::cerr);
  ADD_FAILURE();
}

std::size_t any_below(std::size_t end) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::size_t>(0, end));
}

/// Any finite bits, or thousandths, which a table could take for thousands.
Values any_values(std::size_t count) {
  const bool plain = any_below(2) == 0;
  Values values(count);
  for (double& value : values) {
    constexpr std::size_t kInfinityBits = 0x7ff0000000000000;
    value = plain ? static_cast<double>(any_below(100000)) / 1000
                  : std::bit_cast<double>(any_below(kInfinityBits));
    if (any_below(4) == 0) value = -value;
  }
  return values;
}

Shape any_shape() {
  Shape shape(2 + any_below(3));
  for (std::size_t& length : shape) length = 1 + any_below(4);
  return shape;
}

std::string any_text() {
  const Strings pieces{"a", ",", ";", "\t", "\"", "'",  "=", "-",
                       "@", "#", "1", "\n", "é",  "温", "😀", ". "};
  std::string text;
  for (std::size_t left = any_below(5); left > 0; --left) text += pieces[any_below(pieces.size())];
  return text;
}

/// Distinct, not numbers, and without space at their ends, since a table trims and sorts those.
Labels any_labels(const Shape& shape) {
  const auto label = [](char last) {
    const std::string text = any_text() + last;
    return text.substr(text.find_first_not_of("\t\n"));
  };
  Labels labels;
  for (const std::size_t length : shape) {
    labels.push_back({label('m'), {}});
    for (std::size_t i = 0; i < length; ++i) labels.back().labels.push_back(label("pqrs"[i]));
  }
  return labels;
}

ModelFile any_model() {
  ModelFile file;
  const Shape shape = any_shape();
  file.model.weights = any_values(1 + any_below(3));
  for (const std::size_t length : shape) {
    file.model.factors.emplace_back(length, file.model.rank()).values =
        any_values(length * file.model.rank());
  }
  if (any_below(2) == 0) file.labels = any_labels(shape);
  const Shape extra{1 + any_below(3), 2};
  file.arrays["history"] = {extra, any_values(entry_count(extra))};
  file.texts["options"] = any_text();
  return file;
}

using RoundTrip = FileTest;

TEST_F(RoundTrip, TensorsInEveryFormat) {
  expect_always([&] {
    const Shape shape = any_shape();
    Values values = any_values(entry_count(shape));
    for (double& value : values) value = any_below(8) == 0 ? NAN : value;
    TensorFile source;
    const DenseTensor tensor(values, shape, any_below(2) == 0 ? Layout::c : Layout::fortran);
    source.tensor = tensor;
    const Labels labels = any_below(2) == 0 ? any_labels(shape) : Labels();
    for (const std::string name : {"x.npy", "x.mat", "x.tns", "x.csv", "x.tsv"}) {
      RC_LOG() << name << '\n';
      write_tensor(path(name), tensor.view, labels);
      const TensorFile copy = read_tensor(path(name));
      RC_ASSERT(static_cast<bool>(holds(copy, shape, c_order(source))));
      if (name.ends_with("sv") && !labels.empty()) RC_ASSERT((copy.labels == labels));
    }
  });
}

TEST_F(RoundTrip, ModelsInEveryFormat) {
  expect_always([&] {
    const ModelFile source = any_model();
    for (const std::string name : {"m.npz", "m.mat", "m.ktensor"}) {
      RC_LOG() << name << '\n';
      export_model(path(name), source, model_format_for(name));
      const ModelFile copy = read_model(path(name));
      RC_ASSERT((file_kind(path(name)) == FileKind::model && copy.model == source.model));
      if (name == "m.ktensor") continue;
      RC_ASSERT((copy.labels == source.labels));
      RC_ASSERT((copy.arrays == source.arrays && copy.texts == source.texts));
    }
    write_model(path("again.npz"), read_model(path("m.npz")));
    RC_ASSERT((contents_of(path("again.npz")) == contents_of(path("m.npz"))));
  });
}

TEST_F(RoundTrip, EmptyAndScalarExtrasKeepTheirShapes) {
  ModelFile source;
  source.model = {{1}, {Matrix(1, 1), Matrix(1, 1)}};
  source.arrays = {{"none", {{0, 3}, {}}}, {"one", {{}, {INFINITY}}}, {"some", {{2}, {1, 2}}}};
  write_model(path("m"), source);
  EXPECT_EQ(read_model(path("m")).arrays, source.arrays);
}

}  // namespace
}  // namespace swarmfac::io
