groundlock_test(simulation_test SOURCES simulation_test.cc LIBRARIES groundlock::simulation)
