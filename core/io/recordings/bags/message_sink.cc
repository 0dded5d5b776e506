#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "groundlock/core/io/recordings/bags/bag_formats.h"
#include "groundlock/core/io/recordings/bags/decompression.h"

namespace groundlock {

Topic& MessageSink::Declare(const std::string& name, const std::string& type,
                            const std::string& encoding) {
  // IDL schemas are named "sensor_msgs::msg::Image".
  const std::string plain = absl::StrReplaceAll(type, {{"/msg/", "/"}, {"::msg::", "/"}});
  Topic& topic = topics_[{name, plain}];
  topic = {name, plain, encoding, topic.logged};
  return topic;
}

bool MessageSink::Add(Topic& topic, uint64_t logged, uint64_t size, ByteStream& from) {
  const bool wanted = Wants(topic);
  if (!(wanted ? from.Read(size, message_) : from.Skip(size))) return false;
  const Stamp stamp = std::min<uint64_t>(logged, kMaxStamp);
  topic.logged.Add(stamp);
  ++messages_;
  if (!wanted) return true;
  if (topic.encoding == "cdr" && !UnpackMessage()) {
    NoteDamage();
    return true;
  }
  status_.Update(visitor_.take({topic, stamp, message_}));
  return status_.ok();
}

bool MessageSink::UnpackMessage() {
  // CDR starts with a zero byte, so it cannot be taken for a magic number.
  const std::string compression = CompressionOf(message_);
  if (compression.empty()) return true;
  const std::string packed = std::move(message_);
  const auto unpacked = Decompress(compression, std::make_unique<MemoryStream>(packed));
  return !unpacked->Read(kMaxMessageBytes, message_) && !message_.empty();
}

bool MessageSink::Advance(double share) {
  if (status_.ok() && visitor_.progress) status_ = visitor_.progress(std::min(share, 1.0));
  return status_.ok();
}

std::optional<std::string> MessageSink::Warning() const {
  if (!cut_off_ && damaged_parts_ == 0) return std::nullopt;
  const std::string damage =
      absl::StrCat("is damaged in ", damaged_parts_, damaged_parts_ == 1 ? " place" : " places");
  return absl::StrCat(damaged_parts_ > 0 ? damage : "",
                      cut_off_ && damaged_parts_ > 0 ? ", and " : "", cut_off_ ? "is cut off" : "",
                      "; ", messages_, " messages could be read");
}

}  // namespace groundlock
