#include "groundlock/client/vehicle/black_box_file.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "groundlock/client/vehicle/black_box_json.h"
#include "groundlock/core/io/recordings/bags/mcap_writer.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock::vehicle {
namespace {

using Json = nlohmann::json;

constexpr int kFormatVersion = 1;
constexpr char kTopicPrefix[] = "/groundlock/black_box/";

// The topic's last word, and the message.
std::pair<const char*, Json> Describe(const Record::Content& content) {
  if (const auto* saved = std::get_if<SavedState>(&content)) {
    return {"checkpoint", {{"format_version", kFormatVersion}, {"state", **saved}}};
  }
  if (const auto* input = std::get_if<Input>(&content)) {
    constexpr std::array kNames = {"frame", "odometry", "gnss", "initial_pose"};
    return {kNames[input->index()], std::visit([](const auto& it) { return Json(it); }, *input)};
  }
  return {"answer", std::get<SearchEnded>(content)};
}

absl::Status CheckState(const NavigatorState& state) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("options", Validate(state.options)));
  const std::deque<Waypoint>& samples = state.odometry.samples;
  const bool needs_odometry = state.carried.anchor || state.health.clock_step;
  if ((needs_odometry && samples.empty()) ||
      std::ranges::adjacent_find(samples, std::greater_equal(), &Waypoint::time) != samples.end()) {
    return absl::InvalidArgumentError("its odometry is missing or out of order");
  }
  for (const CameraFrame& frame : state.feed.frames)
    GROUNDLOCK_RETURN_IF_ERROR(
        Within("feed.frames", Validate(Input(CameraFrame(0, *frame.views)))));
  return CheckRange("odometry.period_s", state.odometry.period_s, 0, 1e4);
}

absl::StatusOr<Record::Content> ReadContent(const std::string& name, const Json& in) {
  if (name == "checkpoint") {
    if (const int version = in.at("format_version"); version != kFormatVersion) {
      return absl::UnimplementedError(absl::StrCat("its format version is ", version,
                                                   ", and this groundlock reads ", kFormatVersion));
    }
    auto state = std::make_shared<const NavigatorState>(in.at("state").get<NavigatorState>());
    GROUNDLOCK_RETURN_IF_ERROR(CheckState(*state));
    return Record::Content(std::move(state));
  }
  if (name == "answer") return Record::Content(in.get<SearchEnded>());
  Input input;
  if (name == "frame") input = in.get<CameraFrame>();
  if (name == "odometry") input = in.get<OdometrySample>();
  if (name == "gnss") input = in.get<GnssSample>();
  if (name == "initial_pose") input = in.get<InitialPose>();
  GROUNDLOCK_RETURN_IF_ERROR(Validate(input));
  return Record::Content(std::move(input));
}

}  // namespace

absl::Status WriteBlackBox(const std::string& path, const std::vector<Record>& records) {
  if (records.empty()) {
    return absl::FailedPreconditionError(
        "the black box is empty: black_box_bytes is 0, or too few for one search's inputs");
  }
  McapWriter file;
  GROUNDLOCK_RETURN_IF_ERROR(file.Open(path, /*profile=*/""));
  std::map<std::string, uint16_t> channels;
  Stamp logged = 0;  // never goes back, so that a player keeps the order
  for (const Record& record : records) {
    auto [name, message] = Describe(record.content);
    message["time"] = record.time;
    message["asked"] = record.asked;
    const auto [channel, is_new] = channels.try_emplace(name);
    if (is_new) {
      channel->second = file.AddChannel(absl::StrCat(kTopicPrefix, name),
                                        {absl::StrCat("groundlock.black_box.", name),
                                         R"({"type":"object"})", "jsonschema", "json"});
    }
    logged = std::max(logged, record.time);
    file.Write(channel->second, logged,
               message.dump(-1, ' ', false, Json::error_handler_t::replace));
  }
  return file.Finish();
}

bool IsBlackBoxTopic(const std::string& topic) { return absl::StartsWith(topic, kTopicPrefix); }

absl::StatusOr<Record> DecodeRecord(const std::string& topic, absl::string_view message) {
  absl::Status failure;
  try {
    const Json in = Json::parse(message.begin(), message.end());
    absl::StatusOr<Record::Content> content =
        ReadContent(topic.substr(sizeof kTopicPrefix - 1), in);
    if (content.ok()) return Record{in.at("time"), in.at("asked"), *std::move(content)};
    failure = content.status();
  } catch (const std::exception& error) {
    failure = absl::DataLossError(error.what());
  }
  return absl::Status(failure.code(),
                      absl::StrCat("a message on ", topic, " cannot be read: ", failure.message()));
}

}  // namespace groundlock::vehicle
