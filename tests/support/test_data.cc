#include "groundlock/tests/support/test_data.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <stdexcept>

namespace groundlock::test {

std::string DataPath(const std::string& relative) {
  const char* root = std::getenv("GROUNDLOCK_DATA_DIR");
  return (root != nullptr ? std::string(root) : SourcePath("../shared")) + "/" + relative;
}

bool HasData() { return std::filesystem::exists(DataPath("data/drives")); }

std::string SourcePath(const std::string& relative) { return GROUNDLOCK_SOURCE_DIR "/" + relative; }

std::string ProgramPath(const std::string& name) { return GROUNDLOCK_BIN_DIR "/" + name; }

ScratchDir::ScratchDir() : root_(std::filesystem::temp_directory_path() / "groundlock-XXXXXX") {
  if (mkdtemp(root_.data()) == nullptr) throw std::runtime_error("cannot create " + root_);
}

ScratchDir::~ScratchDir() {
  std::error_code ignored;
  std::filesystem::remove_all(root_, ignored);
}

std::string ScratchDir::Write(const std::string& name, const std::string& bytes) const {
  std::ofstream(Path(name), std::ios::binary) << bytes;
  return Path(name);
}

}  // namespace groundlock::test
