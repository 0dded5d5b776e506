// Where tests find their inputs and put their outputs.
#pragma once

#include <gtest/gtest.h>

#include <string>

namespace groundlock::test {

// A path under GROUNDLOCK_DATA_DIR (default: ../shared beside the checkout), such as
// "data/drives/marked-road" or "paper/score-cases.json".
std::string DataPath(const std::string& relative);
bool HasData();

std::string SourcePath(const std::string& relative);

// One of the built programs, such as "groundlock-server".
std::string ProgramPath(const std::string& name);

// A new, empty folder that is removed with the object.
class ScratchDir {
 public:
  ScratchDir();
  ~ScratchDir();
  ScratchDir(const ScratchDir&) = delete;
  ScratchDir& operator=(const ScratchDir&) = delete;

  std::string Path(const std::string& name) const { return root_ + "/" + name; }

  // Writes a file and returns its path.
  std::string Write(const std::string& name, const std::string& bytes) const;

 private:
  std::string root_;
};

}  // namespace groundlock::test

#define SKIP_WITHOUT_DATA()           \
  if (!::groundlock::test::HasData()) \
  GTEST_SKIP() << "no real data at " << ::groundlock::test::DataPath("")
