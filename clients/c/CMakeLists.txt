# add_subdirectory() this folder, then target_link_libraries(your_firmware PRIVATE sandbus::client).
cmake_minimum_required(VERSION 3.13)
project(sandbus_client LANGUAGES C)

file(GLOB sandbus_sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/sandbus*.c")
add_library(sandbus_client STATIC ${sandbus_sources})
add_library(sandbus::client ALIAS sandbus_client)
target_include_directories(sandbus_client PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_features(sandbus_client PRIVATE c_std_99)
set_target_properties(sandbus_client PROPERTIES POSITION_INDEPENDENT_CODE ON)
