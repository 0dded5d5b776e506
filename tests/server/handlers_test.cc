#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include "groundlock/server/handling/request_parser.h"
#include "groundlock/tests/server/local_service.h"

namespace groundlock::test {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

LocalService& Service() {
  static LocalService service;
  service.NewStream();
  return service;
}

// Merges `edit`, in the text format, into `part` of `request`.
template <typename Request>
std::string Outcome(const Request& request, google::protobuf::Message& part,
                    const std::string& edit) {
  EXPECT_TRUE(google::protobuf::TextFormat::MergeFromString(edit, &part)) << edit;
  return Service().Call(request).status().ToString();
}

struct BadField {
  const char* edit;
  std::string error;
};

template <typename Request>
void ExpectInvalid(const Request& valid, const std::vector<BadField>& cases, int view = -1) {
  ASSERT_EQ(Service().Call(valid).status(), absl::OkStatus());
  for (const BadField& bad : cases) {
    Request request = valid;
    google::protobuf::Message* part = &request;
    if constexpr (requires { request.views(); }) {
      if (view >= 0) part = request.mutable_views(view);
    }
    EXPECT_THAT(Outcome(request, *part, bad.edit), StartsWith("INVALID_ARGUMENT: " + bad.error));
  }
}

TEST(Localize, NamesTheBadFieldOfASearch) {
  ExpectInvalid(ValidLocalizeRequest(),
                {{"prior { x: nan }", "prior.x is nan; it must be"},
                 {"prior { yaw: inf }", "prior.yaw is inf"},
                 {"geo_prior { latitude_deg: 91 }", "geo_prior.latitude_deg is 91"},
                 {"window { x_m: -1 }", "window.x_m is -1; it must be from 0 to 10000"},
                 {"window { y_m: 1e9 }", "window.y_m is 1000000000"},
                 {"window { yaw_rad: 4 }", "window.yaw_rad is 4"},
                 {"options { max_candidates: 101 }",
                  "options.max_candidates is 101; it must be from 1 to 100"},
                 {"options { score { method: 7 } }",
                  "options.score.method is 7; it must be a known Method, 0 to 6"},
                 {"options { score { bins: 257 } }", "options.score.bins is 257"},
                 {"options { score { n0: 0 } }", "options.score.n0 is 0"},
                 {"views {}", "views[2] has neither tiles nor a frame"}});
}

TEST(Localize, NamesTheBadFieldOfTiles) {
  ExpectInvalid(
      ValidLocalizeRequest(),
      {{"camera { mount { height_m: -1.65 } }",
        "views[0].camera.mount.height_m is -1.65; it must be above 0"},
       {"camera { mount { pitch_rad: -1.2 } }", "views[0].camera.mount.pitch_rad is -1.2"},
       {"camera { intrinsics { fx: nan } }", "views[0].camera.intrinsics.fx is nan"},
       {"camera { intrinsics { lens: -3 } }", "views[0].camera.intrinsics.lens is -3"},
       {"tiles { values: 1 }", "views[0].tiles.values count is 721; it must be 720"},
       {"tiles { valid: 'abc' }", "views[0].tiles.valid count is 3"},
       {"tiles { grid { rows: 2000000000 } }", "views[0].tiles.grid.rows is 2000000000"},
       {"tiles { grid { rows: 4000 cols: 4000 } }", "views[0].tiles.grid.rows * cols is 16000000"}},
      /*view=*/0);
}

TEST(Localize, NamesTheBadFieldOfARawFrame) {
  ExpectInvalid(
      ValidLocalizeRequest(),
      {{"frame { image { encoding: 9 } }", "views[1].frame.image.encoding is 9"},
       {"frame { image { encoding: ENCODING_RGB8 } }", "views[1].frame.image.data size is 9600"},
       {"frame { image { stride: -160 } }", "views[1].frame.image.stride is -160"},
       {"frame { image { width: 60 height: 160 } }",
        "views[1].frame.image size is 60 x 160; it must be the camera's 160 x 60"},
       {"frame { image { width: 99999 height: 99999 } }", "views[1].frame.image.width * height"},
       {"frame { mask { width: 60 height: 160 } }", "views[1].frame.mask size is 60 x 160"},
       {"camera { intrinsics { cx: 0 cy: 0 } }", "views[1].camera.intrinsics.cx is 0"},
       {"frame { grid { tile_m: 100 } }", "views[1].frame.grid.tile_m is 100"},
       {"camera { mount { pitch_rad: -1.2 } }", "views[1].camera.mount.pitch_rad is -1.2"}},
      /*view=*/1);
}

TEST(Localize, NeedsViewsButNotTooMany) {
  v1::LocalizeRequest request = ValidLocalizeRequest();
  while (request.views_size() <= kMaxViews) request.add_views();
  EXPECT_EQ(Service().Call(request).status().message(), "views count is 17; it must be at most 16");
  request.clear_views();
  EXPECT_EQ(Service().Call(request).status().message(), "views count is 0; it must be at least 1");
}

TEST(Localize, TakesAForgottenPriorForAMistake) {
  v1::LocalizeRequest request = ValidLocalizeRequest();
  request.clear_prior();
  EXPECT_THAT(Outcome(request, request, ""), StartsWith("INVALID_ARGUMENT: prior is left out"));
}

TEST(Localize, TakesAGeoPriorOnlyOnAGeoreferencedMap) {
  v1::LocalizeRequest request = ValidLocalizeRequest();
  EXPECT_THAT(Outcome(request, request, "map: 'local' geo_prior { latitude_deg: 48 }"),
              StartsWith("FAILED_PRECONDITION: geo_prior needs a georeferenced map"));
}

TEST(Localize, TakesTheImageSizeFromTheFrameWhenTheCameraHasNone) {
  v1::LocalizeRequest request = ValidLocalizeRequest();
  const double x = Service().Call(request).value().localization().estimate().pose().x();
  request.mutable_views(1)->mutable_camera()->mutable_intrinsics()->clear_width();
  request.mutable_views(1)->mutable_camera()->mutable_intrinsics()->clear_height();
  EXPECT_EQ(Service().Call(request).value().localization().estimate().pose().x(), x);
}

TEST(Localize, RefusesWorkOverTheBudgetAndSaysWhatToNarrow) {
  v1::LocalizeRequest request = ValidLocalizeRequest();
  request.mutable_whole_map();
  const absl::Status status = LocalService({.max_work_s = 0.001}).Call(request).status();
  EXPECT_TRUE(absl::IsResourceExhausted(status));
  EXPECT_THAT(status.ToString(), HasSubstr("budget of 0.001 s; give a prior, narrow window.x_m"));
}

TEST(Track, NamesTheBadField) {
  ExpectInvalid(ValidTrackRequest(),
                {{"odometry { motion { x: nan } }", "odometry.motion.x is nan"},
                 {"odometry { left_sigma_m: -1 }", "odometry.left_sigma_m is -1"},
                 {"timeout_s: nan", "timeout_s is nan"},
                 {"state { hypotheses {} }", "state.hypotheses[1].estimate.covariance count is 0"},
                 {"state { frames_without_fix: -1 }", "state.frames_without_fix is -1"},
                 {"prior { y: inf }", "prior.y is inf"}});
}

TEST(Track, NeedsAStartOnlyInAStreamsFirstRequest) {
  v1::TrackRequest later;
  later.set_sequence(7);
  LocalService& service = Service();
  ASSERT_TRUE(service.Call(ValidTrackRequest()).ok());
  const v1::TrackResponse response = service.Call(later).value();
  EXPECT_EQ(response.sequence(), 7);
  EXPECT_EQ(response.map().name(), "road");
  EXPECT_THAT(Outcome(later, later, "map: 'road'"), HasSubstr("prior is left out"));
}

TEST(RankSections, NamesTheBadField) {
  ExpectInvalid(ValidRankRequest(),
                {{"sections { values: 1 }", "sections[2].values count is 1"},
                 {"capture { tiles { variance: 1 } }", "capture.tiles.variance count is 1"},
                 {"options { bins: 1 }", "options.bins is 1"},
                 {"options { method: 99 }", "options.method is 99"}});
}

TEST(ParseRequest, ReadsWhatAClientWrote) {
  const std::string bytes = ValidLocalizeRequest().SerializeAsString();
  v1::LocalizeRequest request;
  ASSERT_EQ(Parse(bytes, request), absl::OkStatus());
  EXPECT_EQ(request.SerializeAsString(), bytes);
  EXPECT_EQ(Parse("", request), absl::OkStatus());
  EXPECT_TRUE(absl::IsResourceExhausted(Parse(bytes, request, /*max_bytes=*/1000)));
  EXPECT_TRUE(absl::IsInvalidArgument(Parse(bytes.substr(0, 1000), request)));
}

TEST(ParseRequest, RefusesASmallMessageThatWouldSwellInMemory) {
  v1::TrackRequest swollen;
  for (int i = 0; i < server::kMaxFields; ++i) swollen.mutable_state()->add_hypotheses();
  v1::TrackRequest request;
  EXPECT_TRUE(absl::IsResourceExhausted(Parse(swollen.SerializeAsString(), request)));
  EXPECT_FALSE(request.has_state());
}

TEST(ParseRequest, TakesALongListOfUnpackedNumbers) {
  std::string bytes;
  for (int i = 0; i <= server::kMaxFields; ++i) bytes += std::string("\x0d\0\0\0\0", 5);
  v1::Section section;
  ASSERT_EQ(Parse(bytes, section), absl::OkStatus());
  EXPECT_EQ(section.values_size(), server::kMaxFields + 1);
}

}  // namespace
}  // namespace groundlock::test
