include(map_and_frames.cmake)
