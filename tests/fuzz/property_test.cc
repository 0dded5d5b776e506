// Properties over generated requests. CTest fixes the seed; set RC_PARAMS to explore with others.
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "groundlock/proto/request_conversion.h"
#include "groundlock/tests/fuzz/request_contract.h"
#include "groundlock/tests/fuzz/request_mutator.h"
#include "groundlock/tests/server/local_service.h"

namespace groundlock::test {
namespace {

// Of any value from the start, and few: each further edit is another chance to be refused.
std::vector<uint8_t> SomeBytes() {
  const auto byte = rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<uint8_t>());
  return *rc::gen::scale(0.3, rc::gen::container<std::vector<uint8_t>>(byte));
}

TEST(AnyRequest, GetsAClearErrorOrASoundAnswer) {
  int cases = 0;
  int answers = 0;
  EXPECT_TRUE(rc::check([&] {
    const Verdict verdict = CheckContract(SomeBytes());
    ++cases;
    answers += verdict.answered ? 1 : 0;
    RC_ASSERT(verdict.breach == std::string());
  }));
  EXPECT_GT(answers, cases / 10) << "too few requests reach the search to say much about it";
  EXPECT_LT(answers, cases);
}

TEST(AnyOptions, KeepTheirMeaningOverTheWire) {
  EXPECT_TRUE(rc::check([] {
    v1::SearchOptions sent;
    Mutate(SomeBytes(), sent);
    const absl::StatusOr<SearchOptions> read = FromProto(sent);
    if (!read.ok()) return;
    // What was left out comes back as its default, and what was given comes back as it was.
    v1::SearchOptions expected = ToProto(SearchOptions());
    // The three alert limits come together.
    if (sent.integrity().has_alert_limits()) expected.mutable_integrity()->clear_alert_limits();
    expected.MergeFrom(sent);
    RC_ASSERT(ToProto(*read).SerializeAsString() == expected.SerializeAsString());
  }));
}

TEST(AnyDamagedMessage, IsRefusedOrReadAsProtobufReadsIt) {
  const std::string intact = ValidTrackRequest().SerializeAsString();
  google::protobuf::SetLogHandler(nullptr);
  EXPECT_TRUE(rc::check([&] {
    std::string bytes = intact;
    // The structure is at the two ends, around the tiles.
    const size_t offset = *rc::gen::inRange<size_t>(0, 150);
    bytes[*rc::gen::arbitrary<bool>() ? offset : bytes.size() - 1 - offset] =
        *rc::gen::arbitrary<char>();
    v1::TrackRequest ours;
    v1::TrackRequest theirs;
    const absl::Status status = Parse(bytes, ours);
    RC_ASSERT(status.ok() || absl::IsInvalidArgument(status));
    if (!status.ok()) return;
    RC_ASSERT(theirs.ParseFromString(bytes));
    RC_ASSERT(ours.SerializeAsString() == theirs.SerializeAsString());
  }));
}

}  // namespace
}  // namespace groundlock::test
