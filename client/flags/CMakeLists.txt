find_package(CLI11 REQUIRED)

groundlock_library(connection_flags SOURCES connection_flags.cc PUBLIC groundlock::sdk CLI11::CLI11)
