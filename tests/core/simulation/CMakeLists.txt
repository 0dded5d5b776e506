groundlock_test(simulation_test
  SOURCES paper_model_test.cc simulation_test.cc
  LIBRARIES groundlock::simulation absl::strings)
