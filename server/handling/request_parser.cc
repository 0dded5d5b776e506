#include "groundlock/server/handling/request_parser.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include "absl/strings/str_format.h"

namespace groundlock::server {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;

// A list of numbers may also come one number to a tag.
bool IsListedNumber(const FieldDescriptor* field, WireFormatLite::WireType wire_type) {
  return field != nullptr && field->is_packable() &&
         wire_type == WireFormatLite::WireTypeForFieldType(
                          static_cast<WireFormatLite::FieldType>(field->type()));
}

// Walks one message without allocating, and stops once `count` is past the limit. False when it
// does not reach the end. No request type holds itself, so the schema bounds the recursion.
bool CountFields(CodedInputStream& input, const Descriptor& type, int& count) {
  while (const uint32_t tag = input.ReadTag()) {
    const FieldDescriptor* field = type.FindFieldByNumber(WireFormatLite::GetTagFieldNumber(tag));
    const WireFormatLite::WireType wire_type = WireFormatLite::GetTagWireType(tag);
    if (!IsListedNumber(field, wire_type) && ++count > kMaxFields) return false;
    // proto3 has no groups, and skipping one would hide the fields inside it.
    if (wire_type == WireFormatLite::WIRETYPE_START_GROUP) return false;
    if (field == nullptr || field->message_type() == nullptr ||
        wire_type != WireFormatLite::WIRETYPE_LENGTH_DELIMITED) {
      if (!WireFormatLite::SkipField(&input, tag)) return false;
      continue;
    }
    int length = 0;
    if (!input.ReadVarintSizeAsInt(&length) || length > input.BytesUntilLimit()) return false;
    const CodedInputStream::Limit outer = input.PushLimit(length);
    if (!CountFields(input, *field->message_type(), count)) return false;
    input.PopLimit(outer);
  }
  return input.BytesUntilLimit() == 0;
}

bool CountFields(grpc::ByteBuffer& bytes, const Descriptor& type, int& count) {
  grpc::ProtoBufferReader reader(&bytes);
  CodedInputStream input(&reader);
  input.PushLimit(static_cast<int>(bytes.Length()));
  return CountFields(input, type, count);
}

}  // namespace

absl::Status ParseRequest(grpc::ByteBuffer& bytes, int64_t max_bytes,
                          google::protobuf::Message& request) {
  grpc::ByteBuffer taken;
  taken.Swap(&bytes);
  if (static_cast<int64_t>(taken.Length()) > max_bytes) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "the message has %d bytes; it must have at most %d. Send tiles instead of frames, or fewer "
        "views",
        taken.Length(), max_bytes));
  }
  int count = 0;
  if (taken.Valid() && CountFields(taken, *request.GetDescriptor(), count)) {
    grpc::ProtoBufferReader reader(&taken);
    if (request.ParseFromZeroCopyStream(&reader)) return absl::OkStatus();
  }
  if (count > kMaxFields) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "the message has over %d fields; send fewer views or sections", kMaxFields));
  }
  return absl::InvalidArgumentError("the message is not a " + request.GetTypeName());
}

}  // namespace groundlock::server
