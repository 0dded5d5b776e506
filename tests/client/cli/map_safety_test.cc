// What `groundlock map` must never lose: other people's files, a drive, or new paint.
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <thread>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/calibrations/calibration.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/maps/map_drive.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/simulation/drive.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using ::testing::SizeIs;

class MapSafety : public ::testing::Test {
 protected:
  // The drives a and b are of one surface, and c and d of another that replaces it.
  static void SetUpTestSuite() {
    drives_ = std::make_unique<ScratchDir>();
    const Camera camera = SimulatedCamera();
    ASSERT_EQ(WriteCalibration(drives_->Path("camera.yaml"), camera.intrinsics), absl::OkStatus());
    const std::vector<DriveStep> steps =
        GenerateDrive(Road({.length_m = 8}), {.frames = 4, .wobble_rad = 0});
    for (const int drive : {0, 1, 2, 3}) {
      const Road road({.length_m = 8, .repaved_m = drive < 2 ? 0 : 2.5});
      const Renderer renderer(road, camera);
      std::string csv = "image,x,y,yaw_deg,time_s,height_m,pitch_deg\n";
      for (DriveStep step : steps) {
        const std::string name = absl::StrFormat("%d-%.2f.png", drive, step.time_s);
        step.shot.pose.x += 0.01 * drive;
        ASSERT_EQ(WritePng(drives_->Path(name), renderer.Render(step.shot).View()),
                  absl::OkStatus());
        const Pose& pose = step.shot.pose;
        absl::StrAppendFormat(&csv, "%s,%f,%f,%f,%f,%f,%f\n", name, pose.x, pose.y,
                              Degrees(pose.yaw), 1'715'938'200 + 86'400 * drive + step.time_s,
                              camera.mount.height_m, Degrees(camera.mount.pitch_rad));
      }
      drives_->Write(absl::StrFormat("%c.csv", "abcd"[drive]), csv);
    }
  }
  static void TearDownTestSuite() { drives_.reset(); }

  static std::vector<std::string> Command(std::vector<std::string> words,
                                          const std::string& drive) {
    words.insert(words.begin(), {ProgramPath("groundlock"), "map"});
    if (drive.empty()) return words;
    words.insert(words.end(), {"--no-align", "--camera", drives_->Path("camera.yaml"), "--frames",
                               drives_->Path(drive + ".csv")});
    return words;
  }

  // Returns the log.
  static std::string Run(const std::vector<std::string>& words, const std::string& drive = "",
                         int exit_code = 0) {
    Process process(Command(words, drive));
    EXPECT_EQ(process.Wait(), exit_code) << process.Log();
    return process.Log() + process.Output();
  }

  std::string Bytes(const std::string& name) const { return ValueOf(ReadBytes(dir_.Path(name))); }

  // Of the cells whose paint differs between the other two maps, those in which `map` shows the
  // new.
  static double ShareOfNewPaint(const std::string& map, const std::string& old_surface,
                                const std::string& new_surface) {
    const auto cells = [](const std::string& path) {
      const GroundMap road = ValueOf(LoadMap(path)).map;
      const Pose at = Road({.length_m = 8}).PoseAt(12);
      return road
          .Read(std::lround((at.x - road.frame().west) / 0.1) - 60,
                std::lround((road.frame().north - at.y) / 0.1) - 60, 120, 120)
          .intensity;
    };
    const std::vector<uint8_t> shown = cells(map), then = cells(old_surface),
                               now = cells(new_surface);
    double changed = 0, as_now = 0;
    for (size_t i = 0; i < shown.size(); ++i) {
      if (then[i] == kNoData || now[i] == kNoData || std::abs(now[i] - then[i]) < 50) continue;
      ++changed;
      as_now += std::abs(shown[i] - now[i]) < std::abs(shown[i] - then[i]) ? 1 : 0;
    }
    EXPECT_GT(changed, 30);
    return as_now / changed;
  }

  static inline std::unique_ptr<ScratchDir> drives_;
  const ScratchDir dir_;
  const std::string map_ = dir_.Path("road.tif");
};

TEST_F(MapSafety, NoFileIsReplacedThatGroundlockDidNotWriteOrThatAnInputNames) {
  Run({"build", "--crs", "EPSG:32632", "--out", map_}, "a");
  Shell(dir_,
        "gdal_translate -q -b 1 road.tif other.gpkg; gdal_translate -q -b 1 road.tif ros.pgm;"
        "gdal_translate -q -b 1 -srcwin 0 0 90 90 road.tif photo.tif; echo mine >notes.txt;"
        "gdal_translate -q -of VRT road.tif inner.vrt; gdalbuildvrt -q outer.vrt inner.vrt");
  dir_.Write("ros.yaml", "image: ros.pgm\nresolution: 0.1\norigin: [0, 0, 0]\n");
  for (const char* name : {"other.gpkg", "photo.tif", "ros.yaml", "inner.vrt", "notes.txt"}) {
    const std::string before = Bytes(name);
    EXPECT_THAT(Run({"update", dir_.Path(name)}, "b", 1), HasSubstr("--out"));
    EXPECT_THAT(Run({"import", map_, "--out", dir_.Path(name)}, "", 1), HasSubstr("--out"));
    EXPECT_TRUE(Bytes(name) == before) << name;
  }
  const std::string before = Bytes("road.tif") + Bytes("ros.pgm") + Bytes("photo.tif");
  Run({"build", "--out", dir_.Path("photo.tif")}, "a", 1);
  Run({"build", "--out", dir_.Path("new.tif"), "--report", map_}, "a", 1);
  EXPECT_THAT(Run({"import", dir_.Path("ros.yaml"), "--out", dir_.Path("ros.pgm")}, "", 1),
              HasSubstr("is a part of the input"));
  EXPECT_THAT(Run({"update", dir_.Path("outer.vrt"), "--out", map_}, "b", 1),
              HasSubstr("is a part of the input"));
  for (const char* name : {"road.tif", "ros.pgm", "photo.tif"}) {
    Process plot({ProgramPath("groundlock"), "simulate", "--plot", dir_.Path(name)});
    EXPECT_EQ(plot.Wait(), 1);
    EXPECT_THAT(plot.Log(), HasSubstr("is left as it is"));
  }
  EXPECT_TRUE(Bytes("road.tif") + Bytes("ros.pgm") + Bytes("photo.tif") == before);
  Run({"update", dir_.Path("other.gpkg"), "--out", dir_.Write("empty.tif", "")}, "b");
}

TEST_F(MapSafety, UpdatesTakeTurnsAndKeepTheLinkTheOwnerAndTheMode) {
  Run({"build", "--out", map_}, "a");
  const std::string link = dir_.Path("current.tif");
  fs::create_symlink("road.tif", link);
  ASSERT_EQ(chmod(map_.c_str(), 0440), 0);
  const bool given_away = chown(map_.c_str(), 1234, 5678) == 0;
  const int lock = open(map_.c_str(), O_RDONLY | O_CLOEXEC);
  ASSERT_EQ(flock(lock, LOCK_EX), 0);
  Process first(Command({"update", link}, "b"));
  Process second(Command({"update", map_}, "c"));
  for (Process* update : {&first, &second}) ASSERT_TRUE(update->WaitForLog("Waiting for"));
  close(lock);
  for (Process* update : {&first, &second}) EXPECT_EQ(update->Wait(), 0) << update->Log();

  EXPECT_THAT(DrivesOf(map_), SizeIs(3));
  EXPECT_TRUE(fs::is_symlink(link));
  struct stat file = {};
  ASSERT_EQ(stat(map_.c_str(), &file), 0);
  EXPECT_EQ(file.st_mode & 0777, 0440);
  EXPECT_EQ(file.st_uid, given_away ? 1234 : getuid());
}

TEST_F(MapSafety, ADriveIsListedAndCountsOnceUnderAnyName) {
  EXPECT_THAT(Run({"build", "--out", map_, "--frames", drives_->Path("a.csv")}, "a"),
              HasSubstr("already in the map"));
  EXPECT_THAT(Run({"info", map_}),
              Mentions("a.csv: 4 frames, 2024-05-17T09:30:00Z", "groundlock 0"));
  const std::string before = Bytes("road.tif");
  Shell(*drives_,
        "for f in 0-*.png; do gdal_translate -q $f copy-$f.tif; done;"
        "sed -E 's/^(0-.*png)/copy-\\1.tif/; 2d' a.csv >copy.csv; sed 3d b.csv >sparse.csv");
  EXPECT_THAT(Run({"update", map_}, "copy"), Mentions("already in the map", "a.csv", "unchanged"));
  Run({"update", map_, "--out", dir_.Path("same.tif")}, "a");
  EXPECT_TRUE(Bytes("road.tif") == before && Bytes("same.tif") == before);

  Run({"update", map_}, "sparse");
  Run({"import", map_, "--resolution", "0.2", "--out", dir_.Path("coarse.tif")});
  EXPECT_THAT(Run({"update", dir_.Path("coarse.tif")}, "b"), HasSubstr("unchanged"));
  Process info(Command({"info", map_, "--json"}, ""));
  ASSERT_EQ(info.Wait(), 0);
  const nlohmann::json drives = nlohmann::json::parse(info.Output())["drives"];
  ASSERT_THAT(drives, SizeIs(2));
  EXPECT_EQ(drives[1]["frames"], 3);
  EXPECT_EQ(drives[1]["start"], "2024-05-18T09:30:00Z");
}

TEST_F(MapSafety, ADriveThatIsLeftOutDoesNotTakeTheNextOnesFlags) {
  Run({"build", "--out", map_}, "a");
  Run({"update", map_, "--frames", drives_->Path("a.csv"), "--date", "2020-01-01", "--date",
       "2025-01-01", "--save-fixed-layer", dir_.Path("a.ppm"), "--save-fixed-layer",
       dir_.Path("b.ppm")},
      "b");
  EXPECT_THAT(Run({"info", map_}), HasSubstr("b.csv: 4 frames, 2025-01-01"));
  EXPECT_FALSE(fs::exists(dir_.Path("a.ppm")));
  EXPECT_TRUE(fs::exists(dir_.Path("b.ppm")));
}

TEST_F(MapSafety, OlderDrivesDoNotOverruleANewerSurfaceButNewerOnesDo) {
  const std::string old_surface = dir_.Path("old.tif"), new_surface = dir_.Path("new.tif");
  Run({"build", "--out", old_surface}, "a");
  Run({"build", "--out", new_surface}, "c");
  EXPECT_THAT(Run({"update", new_surface, "--out", map_, "--frames", drives_->Path("a.csv")}, "b"),
              HasSubstr("is older than"));
  EXPECT_GT(ShareOfNewPaint(map_, old_surface, new_surface), 0.9);
  Run({"update", new_surface, "--out", map_, "--frames", drives_->Path("a.csv"), "--date",
       "2025-01-01"},
      "b");
  EXPECT_LT(ShareOfNewPaint(map_, old_surface, new_surface), 0.3);
}

TEST_F(MapSafety, AMapWithNoListOfDrivesStillUpdatesAndSaysSo) {
  fs::copy(SourcePath("tests/core/io/fixtures/version-1.tif"), map_);
  const MapFrame frame = ValueOf(LoadMap(map_)).map.frame();
  Shell(*drives_, absl::StrFormat("awk -F, -v OFS=, -v CONVFMT=%%.3f "
                                  "'NR > 1 {$2 += %f; $3 += %f} 1' a.csv >moved.csv",
                                  frame.west - 500'000, frame.north - 5'400'000));
  EXPECT_THAT(Run({"update", map_}, "moved"), HasSubstr("lists no drives"));
  EXPECT_THAT(Run({"info", map_}), Mentions("before it recorded its drives", "moved.csv"));
}

TEST_F(MapSafety, AnUpdateThatIsKilledLeavesTheOldMapOrTheNewAndNoDraftForGood) {
  Run({"build", "--out", map_}, "a");
  const std::string old_map = Bytes("road.tif");
  const auto start = std::chrono::steady_clock::now();
  Run({"update", map_}, "b");
  const auto whole = std::chrono::steady_clock::now() - start;
  const std::string new_map = Bytes("road.tif");
  for (int tenth = 4; tenth <= 10; ++tenth) {
    dir_.Write("road.tif", old_map);
    Process update(Command({"update", map_}, "b"));
    std::this_thread::sleep_for(whole * tenth / 10);
    update.Signal(SIGKILL);
    update.Wait();
    EXPECT_TRUE(Bytes("road.tif") == old_map || Bytes("road.tif") == new_map) << tenth;
  }
  // As a file system with no nameless files is left.
  const std::string abandoned = dir_.Write("road.tif.partial-1f2e3d4c", "draft");
  const std::string users = dir_.Write("road.tif.partial-notes", "mine");
  const std::string in_use = dir_.Write("road.tif.partial-ab", "draft");
  const int lock = open(in_use.c_str(), O_RDONLY | O_CLOEXEC);
  ASSERT_EQ(flock(lock, LOCK_EX), 0);
  Run({"update", map_}, "b");
  close(lock);
  EXPECT_TRUE(Bytes("road.tif") == new_map);
  EXPECT_FALSE(fs::exists(abandoned));
  EXPECT_TRUE(fs::exists(users) && fs::exists(in_use));
}

}  // namespace
}  // namespace groundlock::test
