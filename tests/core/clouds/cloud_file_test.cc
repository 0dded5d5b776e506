// PCD and LAS: other people's files, every way of storing points, and damage.
#include <random>
#include <sstream>

#include "absl/strings/str_replace.h"
#include "groundlock/tests/core/clouds/cloud_writers.h"
#include "groundlock/tests/core/io/expectations.h"

namespace groundlock::test {
namespace {

struct Cloud {
  CloudSink Sink() {
    return {[this](const CloudHeader& found) { return header = found, absl::OkStatus(); },
            [this](const CloudPoint& point) { return points.push_back(point), absl::OkStatus(); }};
  }

  CloudHeader header;
  Points points;
};

absl::StatusOr<Cloud> Parse(const std::string& bytes) {
  Cloud cloud;
  std::istringstream file(bytes);
  if (absl::Status status = ReadCloud(file, cloud.Sink()); !status.ok()) return status;
  return cloud;
}

absl::StatusOr<Cloud> Sample(const std::string& name) {
  Cloud cloud;
  absl::Status status = ReadCloudFile(DataPath("data/recordings/" + name), cloud.Sink());
  if (!status.ok()) return status;
  return cloud;
}

void ExpectNear(const CloudPoint& a, const CloudPoint& b) {
  EXPECT_THAT((std::array{a.x, a.y, a.z, a.intensity}),
              ::testing::Pointwise(::testing::DoubleNear(1e-4), {b.x, b.y, b.z, b.intensity}));
}

// The expected values are what independent readers report.
TEST(CloudSamples, HoldWhatOtherReadersFind) {
  SKIP_WITHOUT_DATA();
  const Cloud scan = ValueOf(Sample("251370668.pcd"));
  ASSERT_EQ(scan.points.size(), 69088);
  ExpectNear(scan.points[0], {0.0031, 2.57, -1.5242, 68});

  const Cloud milk = ValueOf(Sample("milk.pcd"));
  ASSERT_EQ(milk.points.size(), 13704);
  EXPECT_FALSE(milk.header.has_intensity);
  ExpectNear(milk.points[0], {-0.1316, -0.2095, 0.772});
  for (const CloudPoint& p : milk.points) {
    ASSERT_LT(std::hypot(p.x + 0.1316, p.y + 0.2095, p.z - 0.772), 0.4) << "a carton of milk";
  }

  const Cloud survey = ValueOf(Sample("simple.las"));
  ASSERT_EQ(survey.points.size(), 1065);
  ExpectNear(survey.points[0], {637012.24, 849028.31, 431.66, 143});
  EXPECT_THAT(ErrorOf(Sample("simple.laz")), Mentions("simple.laz", "is LAZ", "laszip"));
}

TEST(CloudFile, HoldsTheSamePointsInEveryForm) {
  for (const std::string& bytes : SmallClouds()) {
    const Cloud cloud = ValueOf(Parse(bytes));
    ASSERT_EQ(cloud.points.size(), 4);
    ExpectNear(cloud.points[1], {-5.5, 6, 7, 800});
    ExpectNear(cloud.points[3], {0, 0, 0, 1});
    EXPECT_EQ(cloud.header.crs, bytes.starts_with("LASF") ? "EPSG:32632" : "");
  }
}

TEST(CloudFile, LeavesOutPointsThatAreNoneOrNoise) {
  const std::string text =
      absl::StrReplaceAll(SmallClouds()[0], {{"-5.5", "nan"}, {"\n", "\r\n"}, {"intensity", "I"}});
  EXPECT_EQ(ValueOf(Parse(text)).points.size(), 3);
  std::string old = SmallClouds()[3];
  old[old.size() - 5] = 7;
  EXPECT_EQ(ValueOf(Parse(old)).points.size(), 3);
  std::string extended = SmallClouds()[4];
  extended[extended.size() - 14] = 18;
  EXPECT_EQ(ValueOf(Parse(extended)).points.size(), 3);
}

TEST(CloudFile, IsAnErrorWhereverItIsCut) {
  for (const std::string& bytes : SmallClouds()) {
    for (size_t size = 0; size + 1 < bytes.size(); ++size) {
      EXPECT_FALSE(Parse(bytes.substr(0, size)).ok()) << bytes.substr(0, 4) << size;
    }
  }
}

TEST(CloudFile, IsNotBelievedAboutItsSizes) {
  for (int form = 0; form < 3; ++form) {
    const auto error = [&](const char* from, const char* to) {
      return ErrorOf(Parse(absl::StrReplaceAll(SmallClouds()[form], {{from, to}})));
    };
    EXPECT_THAT(error("POINTS 4", "POINTS 18446744073709551615"), Mentions("cut short"));
    EXPECT_THAT(error("POINTS 4", "POINTS -4"), Mentions("POINTS"));
    EXPECT_THAT(error("1 3 1", "1 4000000000 1"), Mentions("COUNT"));
    EXPECT_THAT(error("SIZE 4", "SIZE 3"), Mentions("'x'", "SIZE"));
    EXPECT_THAT(error("FIELDS x", "FIELDS a"), Mentions("lack x"));
  }
  std::string las = SmallClouds()[4];
  las[254] = 0x7F;
  EXPECT_THAT(ErrorOf(Parse(las)), Mentions("holds 4 of the"));
  EXPECT_THAT(ErrorOf(Parse("ply\nformat ascii 1.0\n")), Mentions("not a PCD or LAS"));
}

TEST(CloudFile, IsReadSoundlyAfterAnyDamage) {
  std::mt19937 random(1);
  for (const std::string& whole : SmallClouds()) {
    for (int trial = 0; trial < 4000; ++trial) {
      std::string bytes = whole;
      for (int edit = 0; edit <= trial % 4; ++edit) {
        const size_t at = random() % bytes.size();
        const std::array<char, 5> values = {0, '\xFF', '9', ' ', static_cast<char>(random())};
        bytes.replace(at, random() % 3, 1 + random() % 2, values[random() % values.size()]);
      }
      ASSERT_TRUE(ReadsSoundly(bytes)) << ::testing::PrintToString(bytes);
    }
  }
}

}  // namespace
}  // namespace groundlock::test
