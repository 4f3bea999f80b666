cmake_minimum_required(VERSION 4.4)
project(tstar_install_test LANGUAGES C)

find_package(tstar ${REQUIRED_VERSION} REQUIRED)

add_executable(shared ../../examples/client.c)
target_link_libraries(shared PRIVATE tstar::tstar)

add_executable(static ../../examples/client.c)
target_link_libraries(static PRIVATE tstar::static)
