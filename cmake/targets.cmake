# How every target is declared: one language level, one set of warnings, one include root.

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  # Most of a file's time goes to its headers, so a clean build and clang-tidy take a third as long.
  set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile each target as one file; off suits editing")
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# A header is included as "groundlock/<its path in the repository>", in the build tree as in an
# installation, whatever the checkout is called.
set(GROUNDLOCK_INCLUDE_DIR ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${GROUNDLOCK_INCLUDE_DIR}/groundlock)
foreach(folder core server client tests)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${GROUNDLOCK_INCLUDE_DIR}/groundlock/${folder}
       SYMBOLIC)
endforeach()

function(groundlock_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${GROUNDLOCK_INCLUDE_DIR}>
                                              $<INSTALL_INTERFACE:include>)
  # Designated initializers leave fields at their defaults on purpose. In a unity build, GCC
  # takes each source for a header, in which anonymous types would be a mistake.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-field-initializers
                                           $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
                                           $<$<BOOL:${GROUNDLOCK_WERROR}>:-Werror>)
endfunction()

# For generated files, and for those that Highway compiles once for each instruction set.
function(groundlock_compile_alone)
  set_source_files_properties(${ARGN} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# groundlock_library(NAME SOURCES ... [PUBLIC ...] [PRIVATE ...]) makes groundlock_NAME, also known
# as groundlock::NAME.
function(groundlock_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(groundlock_${name} STATIC ${ARG_SOURCES})
  add_library(groundlock::${name} ALIAS groundlock_${name})
  set_target_properties(groundlock_${name} PROPERTIES EXPORT_NAME ${name}
                                                      POSITION_INDEPENDENT_CODE ON)
  target_compile_options(groundlock_${name} PRIVATE -fno-semantic-interposition)
  groundlock_configure(groundlock_${name})
  target_link_libraries(groundlock_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# groundlock_program(NAME SOURCES ... LIBRARIES ...) makes bin/NAME.
function(groundlock_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  groundlock_configure(${name})
  target_compile_definitions(${name} PRIVATE GROUNDLOCK_VERSION="${PROJECT_VERSION}")
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES})
endfunction()
