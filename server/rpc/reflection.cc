#include "groundlock/server/rpc/reflection.h"

#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <vector>

#include "groundlock/server/handling/request_parser.h"
#include "grpc/reflection/v1alpha/reflection.pb.h"

namespace groundlock::server {
namespace {

using google::protobuf::DescriptorPool;
using google::protobuf::FileDescriptor;
using Request = grpc::reflection::v1alpha::ServerReflectionRequest;
using Reflected = grpc::reflection::v1alpha::ServerReflectionResponse;

constexpr int64_t kMaxQuestionBytes = 4096;

void NotFound(const char* message, Reflected& response) {
  response.mutable_error_response()->set_error_code(grpc::NOT_FOUND);
  response.mutable_error_response()->set_error_message(message);
}

// The file, and then all that it imports.
void Describe(const FileDescriptor* file, Reflected& response) {
  if (file == nullptr) return NotFound("there is no such file or symbol", response);
  std::vector files = {file};
  for (size_t i = 0; i < files.size(); ++i) {
    google::protobuf::FileDescriptorProto description;
    files[i]->CopyTo(&description);
    response.mutable_file_descriptor_response()->add_file_descriptor_proto(
        description.SerializeAsString());
    for (int j = 0; j < files[i]->dependency_count(); ++j) {
      const FileDescriptor* imported = files[i]->dependency(j);
      if (std::ranges::count(files, imported) == 0) files.push_back(imported);
    }
  }
}

void Answer(const Request& request, Reflected& response) {
  const DescriptorPool& pool = *DescriptorPool::generated_pool();
  if (request.has_list_services()) {
    for (const char* name : {"groundlock.v1.Localizer", "grpc.health.v1.Health",
                             "grpc.reflection.v1alpha.ServerReflection"}) {
      response.mutable_list_services_response()->add_service()->set_name(name);
    }
  } else if (request.has_file_by_filename()) {
    Describe(pool.FindFileByName(request.file_by_filename()), response);
  } else if (request.has_file_containing_symbol()) {
    Describe(pool.FindFileContainingSymbol(request.file_containing_symbol()), response);
  } else if (pool.FindMessageTypeByName(request.all_extension_numbers_of_type()) != nullptr) {
    response.mutable_all_extension_numbers_response()->set_base_type_name(
        request.all_extension_numbers_of_type());
  } else {
    NotFound("there is no such type or extension", response);
  }
}

class ReflectionCall final : public Reactor {
 public:
  ReflectionCall(const Backend& backend, grpc::CallbackServerContext& context)
      : Reactor(backend, context, CallKind::kReflection) {}

 private:
  void OnMessage(grpc::ByteBuffer& bytes) override {
    Reflected response;
    Request& request = *response.mutable_original_request();
    const absl::Status parsed = ParseRequest(bytes, kMaxQuestionBytes, request);
    if (!parsed.ok()) return Fail(parsed);
    response.set_valid_host(request.host());
    Answer(request, response);
    Reply(Serialize(response));
  }
};

}  // namespace

Reactor* Reflect(const Backend& backend, grpc::CallbackServerContext& context) {
  return new ReflectionCall(backend, context);
}

}  // namespace groundlock::server
