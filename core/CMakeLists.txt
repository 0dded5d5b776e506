groundlock_library(geometry
  SOURCES validation/field_checks.cc
  PUBLIC absl::status absl::statusor
  PRIVATE absl::str_format)
