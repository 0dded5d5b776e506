// The real server's memory over reloads of maps that take much of its budget.
#include <dlfcn.h>
#include <gmock/gmock.h>

#include <csignal>
#include <filesystem>

#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {
namespace {

class ReloadMemory : public testing::Test {
 protected:
  // Each tile is half empty, so the file's index overstates the map by a factor of two.
  void WriteMap(int mib, int empty_rows = 0) const {
    const int rows = mib / 2;
    const MapFrame frame = {0, 0, 0.1, 32 * kMapTileSide,
                            int64_t{rows + empty_rows} * kMapTileSide};
    MapWriter writer = ValueOf(MapWriter::Create(path_, frame, true));
    MapChunk tile = {0, 0, kMapTileSide, kMapTileSide};
    tile.intensity.resize(kMapTileSide * kMapTileSide / 2, 90);
    tile.intensity.resize(kMapTileSide * kMapTileSide, kNoData);
    tile.deviation = tile.intensity;
    for (int i = 0; i < 32 * rows; ++i) {
      tile.col = i % 32 * kMapTileSide;
      tile.row = i / 32 * kMapTileSide;
      ASSERT_EQ(writer.Write(tile), absl::OkStatus());
    }
    ASSERT_EQ(std::move(writer).Finish(), absl::OkStatus());
  }

  bool Reload(ServerProcess& server) {
    server.Signal(SIGHUP);
    return server.WaitForLog("reload finished", ++reloads_) &&
           server.Metric("groundlock_map_last_reload_failed") == 0;
  }

  // AddressSanitizer keeps what is freed, and its own memory is several times the program's.
  const bool sanitized_ = dlsym(RTLD_DEFAULT, "__asan_init") != nullptr;
  const ScratchDir dir_;
  const std::string path_ = dir_.Path("road.tif");
  int reloads_ = 0;
};

TEST_F(ReloadMemory, StaysFlat) {
  WriteMap(32, /*empty_rows=*/20'000);
  ServerProcess server({"--map", path_, "--memory-mib", sanitized_ ? "4096" : "256"});
  // Once the server has had calls, each reload's threads get other heaps.
  const std::string program = ProgramPath("groundlock");
  ASSERT_EQ(Process({program, "generate", "--out", dir_.Path(""), "--length", "9", "--frames", "1"})
                .Wait(),
            0);
  std::string csv = "image,height_m,pitch_deg,prior_x,prior_y,prior_yaw_deg\n";
  for (int x = 20; x < 800; x += 20)
    csv += "images/queries-0000.png,1.6,7," + std::to_string(x) + ",-60,0\n";
  Process calls({program, "localize", "--server", server.address(), "--camera",
                 dir_.Path("camera.yaml"), "--frames", dir_.Write("far.csv", csv)});
  ASSERT_EQ(calls.Wait(), 0) << calls.Log();
  ASSERT_TRUE(Reload(server)) << server.Log();
  const int64_t first_mib = server.Status("VmRSS") / 1024;
  for (int i = 0; i < 8; ++i) ASSERT_TRUE(Reload(server)) << server.Log();
  if (sanitized_) return;
  EXPECT_LT(server.Status("VmRSS") / 1024, first_mib + 12);
  EXPECT_LT(server.Status("VmHWM") / 1024, 256);
}

TEST_F(ReloadMemory, IsNotTakenForAMapThatIsTooLargeAndTheOldOneStillReloads) {
  if (sanitized_) return;
  WriteMap(8);
  std::filesystem::copy(path_, dir_.Path("small.tif"));
  ServerProcess server({"--map", path_, "--memory-mib", "256"});
  const int64_t before_mib = server.Status("VmHWM") / 1024;
  const double cells = server.Metric("groundlock_map_cells");
  WriteMap(144);
  EXPECT_FALSE(Reload(server));
  EXPECT_THAT(server.Log(),
              Mentions("the old version stays", "MiB beside the old", "--memory-mib"));
  EXPECT_LT(server.Status("VmHWM") / 1024, before_mib + 48);
  EXPECT_EQ(server.Metric("groundlock_map_cells"), cells);

  WriteMap(64);
  EXPECT_TRUE(Reload(server)) << server.Log();
  EXPECT_EQ(server.Metric("groundlock_map_cells"), 8 * cells);
  std::filesystem::rename(dir_.Path("small.tif"), path_);
  EXPECT_TRUE(Reload(server)) << server.Log();
  EXPECT_LT(server.Status("VmHWM") / 1024, 256);
}

}  // namespace
}  // namespace groundlock::test
