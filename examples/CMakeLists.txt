cmake_minimum_required(VERSION 4.4)
project(tstar_examples LANGUAGES C)

find_package(tstar 1.1 REQUIRED)

foreach(example client waypoints)
    add_executable(${example} ${example}.c)
    target_link_libraries(${example} PRIVATE tstar::tstar)
endforeach()
