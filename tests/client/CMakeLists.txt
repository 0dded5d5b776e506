groundlock_test(sdk_test
  SOURCES sdk/client_test.cc sdk/replicas_test.cc
  LIBRARIES groundlock::proto groundlock::sdk groundlock::server_process)
