#include "groundlock/core/io/recordings/video/video.h"

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/display.h>
#include <libswscale/swscale.h>
}

#include <cmath>
#include <memory>

#include "absl/strings/str_format.h"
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

// The file's main video stream.
class VideoStream {
 public:
  absl::Status Open(const std::string& path) {
    av_log_set_level(AV_LOG_QUIET);
    // A playlist could name a URL, and so could the path.
    AVDictionary* options = nullptr;
    av_dict_set(&options, "protocol_whitelist", "file", 0);
    AVFormatContext* opened = nullptr;
    const int result = avformat_open_input(&opened, ("file:" + path).c_str(), nullptr, &options);
    av_dict_free(&options);
    file_.reset(opened);
    const AVCodec* codec = nullptr;
    const int index = result < 0 || avformat_find_stream_info(opened, nullptr) < 0
                          ? -1
                          : av_find_best_stream(opened, AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0);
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

  absl::StatusOr<ImageFile> Picture(int quarter_turns) {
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
    }
    for (int turn = 0; turn < quarter_turns; ++turn) image = Turned(image);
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

int QuarterTurns(const AVStream& stream) {
  const uint8_t* matrix = av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
  if (matrix == nullptr) return 0;
  const double anticlockwise = av_display_rotation_get(reinterpret_cast<const int32_t*>(matrix));
  return std::isfinite(anticlockwise) ? (4 - std::lround(anticlockwise / 90)) % 4 : 0;
}

}  // namespace

absl::StatusOr<VideoFacts> ReadVideoFacts(const std::string& path) {
  VideoStream video;
  GROUNDLOCK_RETURN_IF_ERROR(InFile(path, video.Open(path)));
  VideoFacts facts = {avcodec_get_name(video.stream().codecpar->codec_id), video.frame().width,
                      video.frame().height, QuarterTurns(video.stream())};
  if (facts.quarter_turns % 2 != 0) std::swap(facts.width, facts.height);
  if (const auto* tag = av_dict_get(video.file().metadata, "creation_time", nullptr, 0)) {
    const std::optional<Stamp> created = ParseDate(tag->value);
    if (created && IsDate(*created)) facts.created = created;
  }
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
  GROUNDLOCK_RETURN_IF_ERROR(InFile(path, video.Open(path)));
  if (from > kSeekMargin) video.Seek(from - kSeekMargin);
  const double length = std::max(ToSeconds(std::min(to, facts.frames.last) - from), 1e-3);
  do {
    GROUNDLOCK_RETURN_IF_ERROR(
        progress(std::clamp(ToSeconds(video.time() - from) / length, 0.0, 1.0)));
    GROUNDLOCK_RETURN_IF_ERROR(
        visit(video.time(), [&] { return video.Picture(facts.quarter_turns); }));
  } while (video.time() <= to && video.NextFrame());
  return absl::OkStatus();
}

}  // namespace groundlock
