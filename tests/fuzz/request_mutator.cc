#include "groundlock/tests/fuzz/request_mutator.h"

#include <google/protobuf/reflection.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <limits>
#include <numbers>

namespace groundlock::test {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

// Zeros once the input is used up.
class Choices {
 public:
  explicit Choices(std::span<const uint8_t> bytes) : bytes_(bytes) {}

  bool empty() const { return bytes_.empty(); }

  int Below(int count) {
    if (empty()) return 0;
    const int byte = bytes_.front();
    bytes_ = bytes_.subspan(1);
    return byte % count;
  }

  double Real(double old) {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    constexpr double kPi = std::numbers::pi;
    constexpr std::array<double, 18> kEdges = {
        0,     1,      -1,      0.1,       1e-3,       1e-6,
        1e-12, 1e-300, 10,      255,       1e6,        1e12,
        1e300, kPi,    kPi / 2, kInfinity, -kInfinity, std::numeric_limits<double>::quiet_NaN()};
    const int way = Below(4);
    if (way == 0) return kEdges[Below(kEdges.size())];
    const int step = Below(256) - 128;
    if (way == 1) return std::ldexp(old == 0 ? 1 : old, step / 4);
    return old + step * (way == 2 ? 0.01 : 0.5);
  }

  int Integer(int old) {
    constexpr std::array kEdges = {0, 1, 2, -1, 100, 256, 4096, 65536, INT_MAX, INT_MIN};
    const int way = Below(3);
    if (way == 0) return kEdges[Below(kEdges.size())];
    return way == 1 ? Below(256) : old ^ (1 << Below(8));
  }

 private:
  std::span<const uint8_t> bytes_;
};

void EditScalar(Choices& choose, Message& message, const FieldDescriptor* field) {
  const Reflection& fields = *message.GetReflection();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return fields.SetDouble(&message, field, choose.Real(fields.GetDouble(message, field)));
    case FieldDescriptor::CPPTYPE_INT32:
      return fields.SetInt32(&message, field, choose.Integer(fields.GetInt32(message, field)));
    case FieldDescriptor::CPPTYPE_UINT32:
      return fields.SetUInt32(&message, field, choose.Integer(fields.GetUInt32(message, field)));
    case FieldDescriptor::CPPTYPE_BOOL:
      return fields.SetBool(&message, field, choose.Below(2) == 1);
    case FieldDescriptor::CPPTYPE_ENUM:
      return fields.SetEnumValue(&message, field, choose.Below(9) - 1);
    case FieldDescriptor::CPPTYPE_STRING: {
      std::string bytes = fields.GetString(message, field);
      if (choose.Below(4) == 0) bytes.resize(bytes.size() * choose.Below(4) + choose.Below(2));
      const size_t count = bytes.size() * (choose.Below(256) + 1) / 256;
      std::fill_n(bytes.begin(), count, static_cast<char>(choose.Below(128)));
      return fields.SetString(&message, field, bytes);
    }
    default:
      return fields.ClearField(&message, field);
  }
}

// Sets a run of a list's numbers to one value, or fills an empty list.
template <typename Number>
void EditList(Choices& choose, Message& message, const FieldDescriptor* field) {
  const auto list = message.GetReflection()->GetMutableRepeatedFieldRef<Number>(&message, field);
  const auto value = static_cast<Number>(choose.Real(list.empty() ? 0 : list.Get(0)));
  if (list.empty()) {
    constexpr std::array kCounts = {1, 4, 5, 8, 9, 720};
    for (int left = kCounts[choose.Below(kCounts.size())]; left > 0; --left) list.Add(value);
    return;
  }
  const int first = list.size() * choose.Below(256) / 256;
  const int end = first + 1 + (list.size() - first - 1) * choose.Below(4) / 3;
  for (int i = first; i < end; ++i) list.Set(i, value);
}

// Counts and lists seldom agree by chance, so a grid that changes takes its lists along.
void FitListsToGrid(Message& tiles) {
  const Reflection& fields = *tiles.GetReflection();
  const Message& grid = fields.GetMessage(tiles, tiles.GetDescriptor()->FindFieldByName("grid"));
  const auto count = [&](const char* name) -> int64_t {
    return grid.GetReflection()->GetInt32(grid, grid.GetDescriptor()->FindFieldByName(name));
  };
  const int64_t size = count("rows") * count("cols");
  const auto values = fields.GetMutableRepeatedFieldRef<float>(
      &tiles, tiles.GetDescriptor()->FindFieldByName("values"));
  if (size < 0 || size > 20'000 || size == values.size()) return;
  while (values.size() > size) values.RemoveLast();
  while (values.size() < size) values.Add(static_cast<float>(values.size() * 37 % 256));
  fields.ClearField(&tiles, tiles.GetDescriptor()->FindFieldByName("valid"));
}

void Edit(Choices& choose, Message& message) {
  const Reflection& fields = *message.GetReflection();
  const int field_count = message.GetDescriptor()->field_count();
  if (field_count == 0) return;
  const FieldDescriptor* field = message.GetDescriptor()->field(choose.Below(field_count));
  if (choose.Below(16) == 15) return fields.ClearField(&message, field);

  if (field->message_type() == nullptr) {
    if (!field->is_repeated()) return EditScalar(choose, message, field);
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_FLOAT) {
      return EditList<float>(choose, message, field);
    }
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT32) {
      return fields.AddUInt32(&message, field, choose.Integer(1));
    }
    return EditList<double>(choose, message, field);
  }
  if (!field->is_repeated()) {
    Edit(choose, *fields.MutableMessage(&message, field));
    if (field->full_name() == "groundlock.v1.Tiles.grid") FitListsToGrid(message);
    return;
  }
  const int size = fields.FieldSize(message, field);
  const int index = choose.Below(size + 1);
  if (index < size) return Edit(choose, *fields.MutableRepeatedMessage(&message, field, index));
  Message& added = *fields.AddMessage(&message, field);
  if (size > 0) added.CopyFrom(fields.GetRepeatedMessage(message, field, 0));
}

}  // namespace

void Mutate(std::span<const uint8_t> edits, Message& message) {
  for (Choices choose(edits); !choose.empty();) Edit(choose, message);
}

}  // namespace groundlock::test
