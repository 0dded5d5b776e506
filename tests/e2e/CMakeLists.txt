groundlock_library(server_process SOURCES ../support/server_process.cc PUBLIC groundlock::test_data)
groundlock_library(scene SOURCES ../server/scene.cc PUBLIC groundlock::simulation)
