#include "groundlock/client/vehicle/localizer.h"

#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/client/vehicle/black_box_file.h"
#include "groundlock/client/vehicle/pose_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock::vehicle {
namespace {

// Often enough for a vehicle whose power is simply cut, and seldom enough for flash memory.
constexpr std::chrono::seconds kSaveInterval(2);
constexpr double kLeastMoveToSave = 0.1;  // metres, or radians
constexpr std::chrono::minutes kLeastBlackBoxInterval(1);
constexpr size_t kMostWaitingEvents = 1000;

}  // namespace

// Asking for a pose takes only `state_mutex_`, which nobody holds for more than a call of the
// navigator. `order_mutex_` comes first. It keeps the black box in the order of those calls, and
// guards the rest. Neither is held during a search, a write or a callback.
class Localizer::Impl {
 public:
  Impl(Backend backend, const Options& options, Storage storage, EventHandler on_event)
      : storage_(std::move(storage)),
        on_event_(std::move(on_event)),
        navigator_({options}),
        box_(storage_),
        searcher_(std::move(backend), options) {
    Checkpoint();
    search_thread_ = std::thread([this] { SearchLoop(); });
    report_thread_ = std::thread([this] { ReportLoop(); });
  }

  ~Impl() {
    Stop(stop_searching_, search_wanted_, search_thread_);
    Stop(stop_reporting_, report_wanted_, report_thread_);
  }

  void Add(const Input& input) {
    const std::lock_guard lock(order_mutex_);
    Step(input, [&] { navigator_.Add(input); });
    BeginSearch();
  }

  template <typename Question>
  auto Ask(const Question& question) {
    const std::lock_guard lock(state_mutex_);
    return question(navigator_);
  }

  Diagnostics Diagnose(Stamp now) {
    Diagnostics found = Ask([now](const Navigator& navigator) { return navigator.Diagnose(now); });
    const std::lock_guard lock(order_mutex_);
    for (const absl::Status& status : {pose_file_status_, black_box_status_}) {
      if (status.ok()) continue;
      found.problems.push_back({Fault::kStorageFails, absl::StrCat(status.message())});
      found.summary += "; " + found.problems.back().text;
      found.level = std::max(found.level, Diagnostics::Level::kWarning);
    }
    return found;
  }

  absl::Status WriteBlackBox(const std::string& path) {
    std::unique_lock lock(order_mutex_);
    const std::vector<Record> records = box_.Records();
    lock.unlock();
    return vehicle::WriteBlackBox(path, records);
  }

  void WaitUntilIdle() {
    std::unique_lock lock(order_mutex_);
    idle_.wait(lock, [this] { return !searching_ && events_.empty(); });
  }

 private:
  void Stop(bool& flag, std::condition_variable& wanted, std::thread& thread) {
    std::unique_lock lock(order_mutex_);
    flag = true;
    lock.unlock();
    wanted.notify_one();
    thread.join();
  }

  // Makes a change to the navigator, and records it. This and the next two need `order_mutex_`.
  template <typename Change>
  void Step(Record::Content content, const Change& change) {
    std::unique_lock lock(state_mutex_);
    const Stamp asked = navigator_.state().asked;
    change();
    const Stamp now = navigator_.Now();
    std::vector<LiveEvent> events = navigator_.TakeEvents();
    lock.unlock();
    box_.Add({now, asked, std::move(content)});
    Checkpoint();
    for (LiveEvent& event : events) {
      if (events_.size() < kMostWaitingEvents) events_.push_back(std::move(event));
      report_wanted_.notify_one();
    }
  }

  void Checkpoint() {
    if (searching_ || !box_.WantsCheckpoint()) return;
    box_.Add(Ask([](const Navigator& navigator) {
      return Record{navigator.Now(), navigator.state().asked,
                    std::make_shared<const NavigatorState>(navigator.state())};
    }));
  }

  // After every input and every answer, as in a Replay.
  void BeginSearch() {
    if (searching_) return;
    next_search_ = Ask([](Navigator& navigator) { return navigator.BeginSearch(); });
    searching_ = next_search_.has_value();
    if (searching_) search_wanted_.notify_one();
  }

  void SearchLoop() {
    std::unique_lock lock(order_mutex_);
    while (true) {
      search_wanted_.wait(lock, [this] { return stop_searching_ || next_search_; });
      std::optional<Search> search = std::exchange(next_search_, std::nullopt);
      if (stop_searching_ || !search) return;
      lock.unlock();
      const absl::StatusOr<sdk::TrackAnswer> answer = searcher_.Run(*std::move(search));
      lock.lock();
      searching_ = false;
      Step(SearchEnded::Of(answer), [&] { navigator_.EndSearch(answer); });
      BeginSearch();
      idle_.notify_all();
    }
  }

  void ReportLoop() {
    std::unique_lock lock(order_mutex_);
    for (bool last = false; !last;) {
      report_wanted_.wait_for(lock, kSaveInterval,
                              [this] { return stop_reporting_ || !events_.empty(); });
      last = stop_reporting_;
      const std::vector<LiveEvent> events = events_;
      lock.unlock();
      for (const LiveEvent& event : events) Report(event);
      SaveIfMoved(last);
      lock.lock();
      events_.erase(events_.begin(), events_.begin() + std::ssize(events));
      idle_.notify_all();
    }
  }

  void Report(const LiveEvent& event) {
    if (on_event_) on_event_(event);
    const auto now = std::chrono::steady_clock::now();
    if (event.kind != LiveEvent::Kind::kLost || storage_.black_box_folder.empty() ||
        (!written_.empty() && now - last_written_ < kLeastBlackBoxInterval)) {
      return;
    }
    const std::string path = absl::StrFormat("%s/black-box-%.3f.mcap", storage_.black_box_folder,
                                             ToSeconds(event.stamp));
    if (!Note(WriteBlackBox(path), black_box_status_)) return;
    last_written_ = now;
    std::erase(written_, path);
    written_.push_back(path);
    if (std::ssize(written_) > storage_.black_box_files) {
      std::error_code ignored;
      std::filesystem::remove(written_.front(), ignored);
      written_.pop_front();
    }
    if (on_event_) on_event_({LiveEvent::Kind::kBlackBoxWritten, event.stamp, path});
  }

  void SaveIfMoved(bool always) {
    if (storage_.pose_file.empty()) return;
    const std::optional<LivePose> live =
        Ask([](Navigator& navigator) { return navigator.Latest(); });
    if (!live) return;
    const bool near =
        saved_ &&
        ErrorOf(*saved_, live->pose).Within({kLeastMoveToSave, kLeastMoveToSave, kLeastMoveToSave});
    if ((always || !near) && Note(SavePose(storage_.pose_file, *live), pose_file_status_)) {
      saved_ = live->pose;
    }
  }

  bool Note(const absl::Status& outcome, absl::Status& kept) {
    const std::lock_guard lock(order_mutex_);
    kept = outcome;
    return outcome.ok();
  }

  const Storage storage_;
  const EventHandler on_event_;

  std::mutex state_mutex_;
  Navigator navigator_;

  std::mutex order_mutex_;
  std::condition_variable search_wanted_;
  std::condition_variable report_wanted_;
  std::condition_variable idle_;
  BlackBox box_;
  std::optional<Search> next_search_;
  bool searching_ = false;
  std::vector<LiveEvent> events_;  // until they have been reported
  absl::Status pose_file_status_;
  absl::Status black_box_status_;
  bool stop_searching_ = false;
  bool stop_reporting_ = false;

  Searcher searcher_;  // the search thread's

  // The report thread's.
  std::optional<Pose> saved_;
  std::deque<std::string> written_;
  std::chrono::steady_clock::time_point last_written_;

  std::thread search_thread_;
  std::thread report_thread_;
};

absl::StatusOr<Localizer> Localizer::Start(Backend backend, const Options& options,
                                           const Storage& storage, EventHandler on_event) {
  if (!backend) return absl::InvalidArgumentError("backend is empty; make one with BackendOf");
  GROUNDLOCK_RETURN_IF_ERROR(Validate(options));
  GROUNDLOCK_RETURN_IF_ERROR(Validate(storage));
  std::error_code error;
  if (!storage.black_box_folder.empty()) {
    std::filesystem::create_directories(storage.black_box_folder, error);
  }
  if (error) return absl::InvalidArgumentError(storage.black_box_folder + ": " + error.message());
  // A file that holds something else is an error, since it would soon be written over.
  const absl::StatusOr<std::optional<InitialPose>> saved = LoadPose(storage.pose_file);
  if (!saved.ok()) return saved.status();
  auto impl = std::make_unique<Impl>(std::move(backend), options, storage, std::move(on_event));
  if (const std::optional<InitialPose>& start = *saved) impl->Add(*start);
  return Localizer(std::move(impl));
}

Localizer::Localizer(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Localizer::Localizer(Localizer&&) noexcept = default;
Localizer& Localizer::operator=(Localizer&&) noexcept = default;
Localizer::~Localizer() = default;

absl::Status Localizer::Add(const Input& input) {
  GROUNDLOCK_RETURN_IF_ERROR(Validate(input));
  impl_->Add(input);
  return absl::OkStatus();
}

std::optional<LivePose> Localizer::PoseNow(Stamp now) const {
  return impl_->Ask([now](Navigator& navigator) { return navigator.PoseNow(now); });
}

std::optional<LivePose> Localizer::PoseAt(Stamp stamp) const {
  return impl_->Ask([stamp](Navigator& navigator) { return navigator.PoseAt(stamp); });
}

std::optional<LivePose> Localizer::Latest() const {
  return impl_->Ask([](Navigator& navigator) { return navigator.Latest(); });
}

Diagnostics Localizer::Diagnose(Stamp now) const { return impl_->Diagnose(now); }

absl::Status Localizer::WriteBlackBox(const std::string& path) const {
  return impl_->WriteBlackBox(path);
}

void Localizer::WaitUntilIdle() const { impl_->WaitUntilIdle(); }

}  // namespace groundlock::vehicle
