groundlock_test(server_state_test
  SOURCES job_queue_test.cc memory_test.cc shared_state_test.cc
  LIBRARIES groundlock::admission groundlock::server_state)

groundlock_library(local_service
  SOURCES local_service.cc
  PUBLIC groundlock::scene groundlock::server_handlers)

groundlock_test(server_handlers_test
  SOURCES compact_tiles_test.cc handlers_test.cc
  LIBRARIES groundlock::local_service)
