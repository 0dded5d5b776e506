#include "groundlock/core/io/recordings/video/video.h"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/opt.h>
#include <libswscale/swscale.h>
}

#include <cmath>
#include <cstring>
#include <memory>
#include <numbers>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr int64_t kMaxVideoPixels = 1 << 26;
// Some containers seek to a packet that needs an earlier key frame.
constexpr Stamp kSeekMargin = 20 * kSecond;

struct Freer {
  void operator()(AVFormatContext* file) const { avformat_close_input(&file); }
  void operator()(AVCodecContext* decoder) const { avcodec_free_context(&decoder); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(SwsContext* scaler) const { sws_freeContext(scaler); }
};
template <typename Object>
using Owned = std::unique_ptr<Object, Freer>;

// A quarter turn clockwise.
Image Turned(const Image& image) {
  Image turned = {image.height, image.width, Encoding::kMono8, image.data};
  for (int y = 0; y < turned.height; ++y) {
    for (int x = 0; x < turned.width; ++x) {
      turned.data[y * turned.width + x] = image.data[(image.height - 1 - x) * image.width + y];
    }
  }
  return turned;
}

const char* TagOf(const AVDictionary* tags, const char* name) {
  const AVDictionaryEntry* tag = av_dict_get(tags, name, nullptr, 0);
  return tag != nullptr ? tag->value : "";
}

std::string NameOf(const AVStream& stream) {
  const std::string title = TagOf(stream.metadata, "title");
  return std::string(
      absl::StripAsciiWhitespace(title.empty() ? TagOf(stream.metadata, "handler_name") : title));
}

// Without cover art and thumbnails.
std::vector<const AVStream*> VideoStreamsOf(const AVFormatContext& file) {
  std::vector<const AVStream*> streams;
  for (const AVStream* stream : std::span(file.streams, file.nb_streams)) {
    const int still = AV_DISPOSITION_ATTACHED_PIC | AV_DISPOSITION_TIMED_THUMBNAILS;
    if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && (stream->disposition & still) == 0) {
      streams.push_back(stream);
    }
  }
  return streams;
}

std::vector<std::string> DescribeStreams(const AVFormatContext& file) {
  std::vector<std::string> lines;
  for (const AVStream* stream : VideoStreamsOf(file)) {
    const AVCodecParameters& coded = *stream->codecpar;
    lines.push_back(absl::StrFormat("%d: %s (%s, %d x %d)", stream->index, NameOf(*stream),
                                    avcodec_get_name(coded.codec_id), coded.width, coded.height));
  }
  return lines;
}

// -1 for an empty name, which leaves the choice to FFmpeg.
absl::StatusOr<int> IndexOfStream(const AVFormatContext& file, const std::string& name) {
  std::vector<const AVStream*> streams = VideoStreamsOf(file);
  if (name.empty()) return streams.size() == 1 ? streams[0]->index : -1;
  std::erase_if(streams, [&](const AVStream* stream) {
    return name != std::to_string(stream->index) && !absl::EqualsIgnoreCase(name, NameOf(*stream));
  });
  if (streams.size() == 1) return streams[0]->index;
  return absl::NotFoundError("--video-stream is '" + name + "'; it must name one of:\n  " +
                             absl::StrJoin(DescribeStreams(file), "\n  "));
}

// One of the file's video streams.
class VideoStream {
 public:
  absl::Status Open(const std::string& path, const std::string& name) {
    av_log_set_level(AV_LOG_QUIET);
    // A playlist could name a URL, and so could the path.
    AVDictionary* options = nullptr;
    av_dict_set(&options, "protocol_whitelist", "file", 0);
    AVFormatContext* opened = nullptr;
    const int result = avformat_open_input(&opened, ("file:" + path).c_str(), nullptr, &options);
    av_dict_free(&options);
    file_.reset(opened);
    const AVCodec* codec = nullptr;
    int index = -1;
    if (result >= 0 && avformat_find_stream_info(opened, nullptr) >= 0) {
      const absl::StatusOr<int> wanted = IndexOfStream(*opened, name);
      if (!wanted.ok()) return wanted.status();
      index = av_find_best_stream(opened, AVMEDIA_TYPE_VIDEO, *wanted, -1, &codec, 0);
    }
    // FFmpeg would draw a text file as a terminal shows it.
    if (index < 0 || codec->id == AV_CODEC_ID_ANSI) {
      return absl::InvalidArgumentError(
          "is not a ROS bag, a pose log, or a video that FFmpeg opens (an MP4 or MOV file that was "
          "cut off has lost its index)");
    }
    stream_ = opened->streams[index];
    decoder_.reset(avcodec_alloc_context3(codec));
    avcodec_parameters_to_context(decoder_.get(), stream_->codecpar);
    decoder_->pkt_timebase = stream_->time_base;
    decoder_->max_pixels = kMaxVideoPixels;
    if (avcodec_open2(decoder_.get(), codec, nullptr) < 0 || !NextFrame()) {
      return absl::DataLossError(
          absl::StrFormat("has no %s frame that can be decoded", codec->name));
    }
    origin_ = frame_->best_effort_timestamp;
    return absl::OkStatus();
  }

  const AVFormatContext& file() const { return *file_; }
  const AVStream& stream() const { return *stream_; }
  const AVFrame& frame() const { return *frame_; }
  int64_t damaged() const { return damaged_; }
  // Of the packets so far, by the stream's own clock.
  const TimeSpan& packets() const { return packets_; }

  Stamp ToStamp(int64_t ticks) const {
    return std::clamp(av_rescale_q(ticks, stream_->time_base, {1, kSecond}), -kMaxStamp / 2,
                      kMaxStamp / 2);
  }

  // For a bare stream, whose frames have no stamps.
  Stamp FrameInterval() const {
    const double rate = av_q2d(av_guess_frame_rate(file_.get(), stream_, nullptr));
    return std::llround(kSecond / (rate > 0.01 ? rate : 25));
  }

  // A demuxer that must be told the rate has none from the file, though the codec's headers may.
  bool StatesItsRate() const {
    const AVClass* demuxer = file_->iformat->priv_class;
    const bool bare =
        demuxer != nullptr && av_opt_find(static_cast<void*>(&demuxer), "framerate", nullptr, 0,
                                          AV_OPT_SEARCH_FAKE_OBJ) != nullptr;
    return !bare || decoder_->framerate.num > 0;
  }

  // Of the current frame, from the first.
  Stamp time() const { return time_; }

  bool NextPacket() {
    do {
      av_packet_unref(packet_.get());
      if (av_read_frame(file_.get(), packet_.get()) < 0) return false;
    } while (packet_->stream_index != stream_->index);
    if ((packet_->flags & AV_PKT_FLAG_CORRUPT) != 0) ++damaged_;
    // An edit list hides the frames between a key frame and the start of a cut.
    if ((packet_->flags & AV_PKT_FLAG_DISCARD) == 0) {
      const int64_t ticks = packet_->pts != AV_NOPTS_VALUE ? packet_->pts : packet_->dts;
      packets_.Add(ticks != AV_NOPTS_VALUE ? ToStamp(ticks) : packets_.count * FrameInterval());
    }
    return true;
  }

  bool NextFrame() {
    for (bool draining = false;;) {
      const int result = avcodec_receive_frame(decoder_.get(), frame_.get());
      if (result == 0) break;
      if (result == AVERROR_EOF || draining) return false;
      draining = !NextPacket();
      const int sent = avcodec_send_packet(decoder_.get(), draining ? nullptr : packet_.get());
      if (sent < 0 && sent != AVERROR_EOF) ++damaged_;
    }
    const int64_t ticks = frame_->best_effort_timestamp;
    if (!origin_) return true;
    const bool stamped = ticks != AV_NOPTS_VALUE && *origin_ != AV_NOPTS_VALUE;
    time_ = stamped ? ToStamp(ticks) - ToStamp(*origin_) : time_ + FrameInterval();
    return true;
  }

  // The frame after this call is at or before `time`.
  void Seek(Stamp time) {
    if (!origin_ || *origin_ == AV_NOPTS_VALUE) return;
    const int64_t ticks = av_rescale_q(ToStamp(*origin_) + time, {1, kSecond}, stream_->time_base);
    if (av_seek_frame(file_.get(), stream_->index, ticks, AVSEEK_FLAG_BACKWARD) < 0) return;
    avcodec_flush_buffers(decoder_.get());
  }

  absl::StatusOr<ImageFile> Picture(const VideoFacts& facts) {
    const AVFrame& frame = *frame_;
    if (frame.decode_error_flags != 0 || (frame.flags & AV_FRAME_FLAG_CORRUPT) != 0) {
      return absl::DataLossError("its pixels are damaged");
    }
    const Owned<SwsContext> scaler(sws_getContext(
        frame.width, frame.height, static_cast<AVPixelFormat>(frame.format), frame.width,
        frame.height, AV_PIX_FMT_GRAY8, SWS_POINT | SWS_ACCURATE_RND, nullptr, nullptr, nullptr));
    if (!scaler) return absl::UnimplementedError("its pixel format cannot be turned into grey");
    if (frame.color_range == AVCOL_RANGE_JPEG) {
      const int* weights = sws_getCoefficients(SWS_CS_DEFAULT);
      constexpr int kOne = 1 << 16;
      sws_setColorspaceDetails(scaler.get(), weights, 1, weights, 1, 0, kOne, kOne);
    }
    // FFmpeg writes whole vectors, so it needs rows that it has padded itself.
    const Owned<AVFrame> grey(av_frame_alloc());
    if (sws_scale_frame(scaler.get(), grey.get(), &frame) < 0) {
      return absl::ResourceExhaustedError("it cannot be turned into grey");
    }
    Image image = {frame.width, frame.height, Encoding::kMono8};
    for (int y = 0; y < frame.height; ++y) {
      const uint8_t* row = grey->data[0] + y * grey->linesize[0];
      image.data.insert(image.data.end(), row, row + frame.width);
      if (facts.mirrored) std::reverse(image.data.end() - frame.width, image.data.end());
    }
    for (int turn = 0; turn < facts.quarter_turns; ++turn) image = Turned(image);
    absl::StatusOr<std::string> png = EncodePng(image.View());
    if (!png.ok()) return png.status();
    return ImageFile{image.width, image.height, "png", *std::move(png)};
  }

 private:
  Owned<AVFormatContext> file_;
  AVStream* stream_ = nullptr;
  Owned<AVCodecContext> decoder_;
  Owned<AVPacket> packet_{av_packet_alloc()};
  Owned<AVFrame> frame_{av_frame_alloc()};
  std::optional<int64_t> origin_;  // the first frame's ticks
  Stamp time_ = 0;
  TimeSpan packets_;
  int64_t damaged_ = 0;
};

// The display matrix takes a pixel (p, q) to (a p + c q, b p + d q).
void TakeDisplayMatrix(const VideoStream& video, VideoFacts& facts) {
  const uint8_t* bytes =
      av_stream_get_side_data(&video.stream(), AV_PKT_DATA_DISPLAYMATRIX, nullptr);
  const AVFrameSideData* of_frame =
      av_frame_get_side_data(&video.frame(), AV_FRAME_DATA_DISPLAYMATRIX);
  if (bytes == nullptr && of_frame != nullptr) bytes = of_frame->data;
  if (bytes == nullptr) return;
  std::array<int32_t, 9> matrix;
  std::memcpy(matrix.data(), bytes, sizeof matrix);
  const double a = matrix[0], b = matrix[1], c = matrix[3], d = matrix[4];
  facts.mirrored = a * d < b * c;
  const double clockwise = facts.mirrored ? std::atan2(-b, -a) : std::atan2(b, a);
  facts.quarter_turns = (4 + std::lround(clockwise / (std::numbers::pi / 2))) % 4;
  if (facts.quarter_turns % 2 != 0) std::swap(facts.width, facts.height);
}

void TakeCreationTime(const AVDictionary* tags, VideoFacts& facts) {
  // Apple's is the clip's start, and outlasts an export, which renews the other.
  for (const char* name : {"creation_time", "com.apple.quicktime.creationdate"}) {
    const std::optional<Stamp> created = ParseDate(TagOf(tags, name));
    if (created && IsDate(*created)) facts.created = created;
  }
  facts.created_at_end =
      av_dict_get(tags, "com.android.", nullptr, AV_DICT_IGNORE_SUFFIX) != nullptr;
}

void TakeRate(const VideoStream& video, VideoFacts& facts) {
  const TimeSpan& frames = facts.frames;
  facts.rate = 1 / ToSeconds(std::max<Stamp>(video.FrameInterval(), 1));
  // With a variable rate, what FFmpeg gives may be the clock's.
  const double mean = frames.last > 0 ? (frames.count - 1) / ToSeconds(frames.last) : facts.rate;
  if (std::abs(facts.rate - mean) > 0.2 * mean) facts.rate = mean;
  facts.duration = frames.last + std::llround(kSecond / facts.rate);
  const double captured =
      ParseNumber(TagOf(video.file().metadata, "com.android.capture.fps")).value_or(facts.rate);
  if (frames.count > 1 && !video.StatesItsRate()) {
    facts.rate_doubt = "states no frame rate";
  } else if (captured > 1.5 * facts.rate || facts.rate > 1.5 * captured) {
    facts.rate_doubt =
        absl::StrFormat("says that it was captured at %.4g frames a second", captured);
  }
}

}  // namespace

absl::StatusOr<VideoFacts> ReadVideoFacts(const std::string& path, const std::string& stream) {
  VideoStream video;
  GROUNDLOCK_RETURN_IF_ERROR(InFile(path, video.Open(path, stream)));
  VideoFacts facts = {.codec = avcodec_get_name(video.stream().codecpar->codec_id),
                      .width = video.frame().width,
                      .height = video.frame().height,
                      .stream = video.stream().index,
                      .streams = DescribeStreams(video.file())};
  TakeDisplayMatrix(video, facts);
  TakeCreationTime(video.file().metadata, facts);
  while (video.NextPacket()) {
  }
  const TimeSpan& packets = video.packets();
  facts.frames = {packets.count, 0, packets.last - packets.first};

  // Matroska gives only the whole file's length, which may be its sound's.
  const double declared_s =
      video.stream().duration > 0
          ? ToSeconds(video.ToStamp(video.stream().duration))
          : 1.0 * video.file().duration / AV_TIME_BASE - ToSeconds(packets.first);
  const double read_s = ToSeconds(facts.frames.last);
  TakeRate(video, facts);
  const double slack_s = std::max(0.5, 3 * read_s / std::max<int64_t>(packets.count - 1, 1));
  if (video.damaged() > 0 || (packets.count > 1 && declared_s > read_s + slack_s)) {
    facts.warnings.push_back(absl::StrFormat(
        "%s: is cut off or damaged; it has %d frames over %.1f s", path, packets.count, read_s));
  }
  return facts;
}

absl::Status ReadVideoFrames(const std::string& path, const VideoFacts& facts, Stamp from, Stamp to,
                             const FrameVisitor& visit, const ReadProgress& progress) {
  VideoStream video;
  GROUNDLOCK_RETURN_IF_ERROR(InFile(path, video.Open(path, std::to_string(facts.stream))));
  if (from > kSeekMargin) video.Seek(from - kSeekMargin);
  const double length = std::max(ToSeconds(std::min(to, facts.frames.last) - from), 1e-3);
  do {
    GROUNDLOCK_RETURN_IF_ERROR(
        progress(std::clamp(ToSeconds(video.time() - from) / length, 0.0, 1.0)));
    GROUNDLOCK_RETURN_IF_ERROR(visit(video.time(), [&] { return video.Picture(facts); }));
  } while (video.time() <= to && video.NextFrame());
  return absl::OkStatus();
}

}  // namespace groundlock
